using System.Runtime.InteropServices;
using RocksDbSharp;

namespace BindingSample;

/// <summary>The families. Each gets its table format in another of the ways that the C API has.</summary>
internal static unsafe class Schema
{
    public const string Merged = "merged";

    public static readonly string[] Permanent = ["default", Merged, "lookup", "leveled", "text"];

    private static readonly nint MergerName = Marshal.StringToCoTaskMemUTF8("append");
    private static readonly List<object> Kept = [];

    /// <summary>The binding's options free themselves in a finalizer, even in the middle of a call that uses them.</summary>
    public static T Keep<T>(T options)
    {
        Kept.Add(options);
        return options;
    }

    public static DbOptions ForDatabase() => Keep(new DbOptions().SetCreateIfMissing().SetCreateMissingColumnFamilies());

    public static List<string> FamiliesAt(string path) => File.Exists(Path.Join(path, "CURRENT"))
        ? [.. RocksDb.ListColumnFamilies(ForDatabase(), path).Order(StringComparer.Ordinal)]
        : [];

    public static RocksDb Open(string path) => RocksDb.Open(ForDatabase(), path, Describe(FamiliesAt(path).Union(Permanent)));

    public static ColumnFamilies Describe(IEnumerable<string> names)
    {
        var families = new ColumnFamilies(For("default"));
        names.ToList().ForEach(name => families.Add(name, For(name)));
        return families;
    }

    public static ColumnFamilyOptions For(string name)
    {
        ColumnFamilyOptions options = Keep(new ColumnFamilyOptions());
        switch (name)
        {
            case "default":
                options.SetBlockBasedTableFactory(
                    Keep(new BlockBasedTableOptions().SetFilterPolicy(BloomFilterPolicy.Create(10, false))));
                break;
            case Merged:
                options.SetMergeOperator(NewMerger());
                break;
            case "lookup":
                options.OptimizeForPointLookup(8);
                break;
            case "leveled":
                options.OptimizeLevelStyleCompaction(16 << 20);
                break;
#if !BEFORE_7
            case "text":
                foreach (string factory in (string[])["{id=PlainTable}", "{id=BlockBasedTable;block_size=1024}"])
                {
                    Native.Instance.rocksdb_get_options_from_string(
                        options.Handle, Marshal.StringToCoTaskMemUTF8($"table_factory={factory}"), options.Handle);
                }

                break;
#endif
        }

        return options;
    }

    private static nint NewMerger() => Native.Instance.rocksdb_mergeoperator_create(
        0, (nint)(delegate* unmanaged<nint, void>)&Destroy,
        (nint)(delegate* unmanaged<nint, nint, nuint, byte*, nuint, byte**, nuint*, int, byte*, nuint*, byte*>)&Append,
        (nint)(delegate* unmanaged<nint, nint, nuint, nint, nint, int, byte*, nuint*, nint>)&Decline,
        (nint)(delegate* unmanaged<nint, void*, nuint, void>)&Free, (nint)(delegate* unmanaged<nint, nint>)&Name);

    [UnmanagedCallersOnly]
    private static void Destroy(nint state)
    {
    }

    [UnmanagedCallersOnly]
    private static nint Name(nint state) => MergerName;

    [UnmanagedCallersOnly]
    private static void Free(nint state, void* value, nuint length) => NativeMemory.Free(value);

    [UnmanagedCallersOnly]
    private static nint Decline(
        nint state, nint key, nuint keyLength, nint operands, nint lengths, int count, byte* success, nuint* length)
    {
        (*success, *length) = (0, 0);
        return 0;
    }

    [UnmanagedCallersOnly]
    private static byte* Append(
        nint state, nint key, nuint keyLength, byte* old, nuint oldLength, byte** operands, nuint* lengths, int count,
        byte* success, nuint* length)
    {
        List<byte> merged = [.. new Span<byte>(old, (int)oldLength)];
        for (int index = 0; index < count; index++)
        {
            merged.AddRange(new Span<byte>(operands[index], (int)lengths[index]));
        }

        byte* value = (byte*)NativeMemory.Alloc((nuint)merged.Count + 1);
        merged.CopyTo(new Span<byte>(value, merged.Count));
        (*success, *length) = (1, (nuint)merged.Count);
        return value;
    }
}
