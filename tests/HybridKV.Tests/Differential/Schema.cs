using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Differential;

/// <summary>The families that a history can have. Their options are static because they own the merge callbacks.</summary>
internal static class Schema
{
    public const string Default = "default";
    public const string Merged = "merged";
    public const string Prefixed = "prefixed";

    public static readonly string[] Permanent = [Default, Merged, Prefixed];
    public static readonly string[] Droppable = ["plain", "zstd"];

    public static readonly Dictionary<string, ColumnFamilyOptions> Options = new()
    {
        [Default] = new ColumnFamilyOptions(),
        [Merged] = new ColumnFamilyOptions().SetMergeOperator(MergeOperators.Create("append", Decline, Append)),
        [Prefixed] = new ColumnFamilyOptions().SetPrefixExtractor(SliceTransform.CreateFixedPrefix(Dice.PrefixLength)),
        ["plain"] = new ColumnFamilyOptions().SetCompression(Compression.No),
        ["zstd"] = new ColumnFamilyOptions().SetCompression(Compression.Zstd),
    };

    /// <summary>RocksDB would otherwise set aside 70 MB for each WAL, which takes most of a history's time.</summary>
    public static readonly DbOptions Database = Scratch.NewDbOptions().With("allow_fallocate=false;max_file_opening_threads=1");

    public static ColumnFamilies Describe(IEnumerable<string> names)
    {
        var families = new ColumnFamilies();
        foreach (string name in names)
        {
            families.Add(name, Options[name]);
        }

        return families;
    }

    private static byte[] Decline(ReadOnlySpan<byte> key, MergeOperators.OperandsEnumerator operands, out bool success)
    {
        success = false;
        return [];
    }

    private static byte[] Append(
        ReadOnlySpan<byte> key, bool exists, ReadOnlySpan<byte> old, MergeOperators.OperandsEnumerator operands, out bool success)
    {
        byte[] value = old.ToArray();
        for (int index = 0; index < operands.Count; index++)
        {
            value = [.. value, .. operands.Get(index)];
        }

        success = true;
        return value;
    }
}
