using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Differential;

/// <summary>
/// The families that a history can have, and their options. It must outlive them, since it owns the merge callbacks.
/// </summary>
internal sealed class Schema(OptionSet set)
{
    public const string Default = "default";
    public const string Merged = "merged";
    public const string Prefixed = "prefixed";

    public static readonly string[] Permanent = [Default, Merged, Prefixed];
    public static readonly string[] Droppable = ["plain", "zstd"];

    public OptionSet Set => set;

    public Dictionary<string, ColumnFamilyOptions> Options { get; } = new Dictionary<string, ColumnFamilyOptions>
    {
        [Default] = new ColumnFamilyOptions(),
        [Merged] = new ColumnFamilyOptions().SetMergeOperator(MergeOperators.Create("append", Decline, Append)),
        [Prefixed] = new ColumnFamilyOptions().SetPrefixExtractor(SliceTransform.CreateFixedPrefix(Dice.PrefixLength)),
        ["plain"] = new ColumnFamilyOptions().SetCompression(Compression.No),
        ["zstd"] = new ColumnFamilyOptions().SetCompression(Compression.Zstd),
    }.ToDictionary(pair => pair.Key, pair => pair.Value.With(set.Families.GetValueOrDefault(pair.Key, "")));

    public ColumnFamilies Describe(IEnumerable<string> names)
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
