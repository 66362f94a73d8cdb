using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using HybridKV.Interception;
using HybridKV.Opening;

namespace HybridKV.Offline;

/// <summary>
/// The options that a database was last opened with, from RocksDB's OPTIONS file. The application's own merge operators
/// and compaction filters are not here, so stand-ins take their places and their names: a filter keeps everything, and a
/// merge fails. The family then stays inline, now and in the OPTIONS file that this open writes.
/// </summary>
internal sealed unsafe partial class StoredOptions : IDisposable
{
    private readonly nint _env = Stock.Api.rocksdb_create_default_env();
    private readonly nint _cache = Stock.Api.rocksdb_cache_create_lru(64 << 20);
    private readonly List<nint> _filters = [];
    private readonly nint _names;
    private readonly nint _familyOptions;
    private readonly nuint _count;

    public StoredOptions(Target target)
    {
        string path = target.Path;
        (nint options, nint names, nint familyOptions, nuint count) = (0, 0, 0, 0);
        using (var native = new Utf8(path))
        {
            Stock.Api.rocksdb_load_latest_options(
                native.Address, _env, 1, _cache, (nint)(&options), (nint)(&count), (nint)(&names), (nint)(&familyOptions));
        }

        (Options, _names, _familyOptions, _count) = (options, names, familyOptions, count);
        Stock.Api.rocksdb_options_set_create_if_missing(Options, 0);
        Stock.Api.rocksdb_options_set_error_if_exists(Options, 0);
        string[] sections = FamilySections(path);
        foreach (((_, nint each), string section) in Families.Zip(sections))
        {
            AddStandIns(each, section);
        }

        HasTtl = Array.Exists(sections, section => section.Contains("TtlCompactionFilter", StringComparison.Ordinal));

        // A checkpoint's or a copy's options still name the original's WAL, which an open would replay and then delete.
        string? stored = Marshal.PtrToStringUTF8(Stock.Api.rocksdb_options_get_wal_dir(Options, out nuint length), (int)length);
        using var wal = new Utf8(target.WalPath ?? "");
        Stock.Api.rocksdb_options_set_wal_dir(Options, wal.Address);
        if (target.WalPath is null && !string.IsNullOrEmpty(stored) && Path.TrimEndingDirectorySeparator(stored) != path)
        {
            Dispose();
            throw new ArgumentException(
                $"The options of '{path}' put its WAL in '{stored}'. "
                + "Confirm where its WAL is with --wal-dir. For a checkpoint, that is its own directory.");
        }
    }

    public nint Options { get; }

    public bool HasTtl { get; }

    public (nint Name, nint Options)[] Families =>
        [.. Enumerable.Range(0, (int)_count).Select(index => (((nint*)_names)[index], ((nint*)_familyOptions)[index]))];

    /// <summary>An open of the default family, and of the others that are wanted for their name and options.</summary>
    public OpenCall ToOpen(Func<string, nint, bool> isWanted)
    {
        (nint Name, nint Options)[] families = [.. Families.Where((family, index) => index == 0
            || (!GuardFamily.IsNamed(family.Name) && isWanted(Marshal.PtrToStringUTF8(family.Name) ?? "", family.Options)))];
        return new OpenCall(Options, [.. families.Select(each => each.Name)], [.. families.Select(each => each.Options)])
        {
            IsOffline = true,
        };
    }

    /// <summary>Call after the database has closed.</summary>
    public void Dispose()
    {
        Stock.Api.rocksdb_load_latest_options_destroy(Options, _names, _familyOptions, _count);
        _filters.ForEach(Stock.Api.rocksdb_compactionfilter_destroy);
        Stock.Api.rocksdb_cache_destroy(_cache);
        Stock.Api.rocksdb_env_destroy(_env);
    }

    private static string[] FamilySections(string path)
    {
        string? latest = Directory.GetFiles(path, "OPTIONS-*")
            .Where(file => Path.GetExtension(file).Length == 0)
            .MaxBy(file => long.TryParse(Path.GetFileName(file).AsSpan("OPTIONS-".Length), CultureInfo.InvariantCulture,
                out long number) ? number : -1);
        string text = File.ReadAllText(latest ?? throw new FileNotFoundException($"'{path}' has no OPTIONS file."));
        return text.Split("\n[CFOptions ")[1..];
    }

    /// <summary>The name of an option's object, for a stand-in to own, or 0 if the option is not set.</summary>
    private static nint NameOf(string option, string section)
    {
        Match? line = ObjectOption().Matches(section).FirstOrDefault(match => match.Groups["option"].Value == option);
        return line?.Groups["id"].Value is { } id and not "nullptr" ? Marshal.StringToCoTaskMemUTF8(id) : 0;
    }

    [GeneratedRegex(@"^\s*(?<option>\w+)=(?:\{(?:.*?;)??id=)?(?<id>[^;}\r\n]+)", RegexOptions.Multiline)]
    private static partial Regex ObjectOption();

    [UnmanagedCallersOnly]
    private static void Destroy(nint name) => Marshal.FreeCoTaskMem(name);

    [UnmanagedCallersOnly]
    private static nint GetName(nint name) => name;

    /// <summary>Serves as a filter that keeps its key and as a factory that makes no filter.</summary>
    [UnmanagedCallersOnly]
    private static nint Nothing() => 0;

    [UnmanagedCallersOnly]
    private static nint FailFullMerge(
        nint name, nint key, nuint keyLength, nint value, nuint length, nint operands, nint lengths, int count, byte* success,
        nuint* resultLength) =>
        Fail(name, success, resultLength);

    [UnmanagedCallersOnly]
    private static nint FailPartialMerge(
        nint name, nint key, nuint keyLength, nint operands, nint lengths, int count, byte* success, nuint* resultLength) =>
        Fail(name, success, resultLength);

    [UnmanagedCallersOnly]
    private static void KeepResult(nint name, nint result, nuint length)
    {
    }

    private static nint Fail(nint anyAddress, byte* success, nuint* resultLength)
    {
        (*success, *resultLength) = (0, 0);
        return anyAddress;
    }

    private void AddStandIns(nint options, string section)
    {
        nint destroy = (nint)(delegate* unmanaged<nint, void>)&Destroy;
        nint getName = (nint)(delegate* unmanaged<nint, nint>)&GetName;
        nint nothing = (nint)(delegate* unmanaged<nint>)&Nothing;
        if (!OptionsProbe.HasMergeOperator(options) && NameOf("merge_operator", section) is not 0 and nint merger)
        {
            Stock.Api.rocksdb_options_set_merge_operator(options, Stock.Api.rocksdb_mergeoperator_create(
                merger,
                destroy,
                (nint)(delegate* unmanaged<nint, nint, nuint, nint, nuint, nint, nint, int, byte*, nuint*, nint>)&FailFullMerge,
                (nint)(delegate* unmanaged<nint, nint, nuint, nint, nint, int, byte*, nuint*, nint>)&FailPartialMerge,
                (nint)(delegate* unmanaged<nint, nint, nuint, void>)&KeepResult,
                getName));
        }

        if (NameOf("compaction_filter", section) is not 0 and nint filter)
        {
            _filters.Add(Stock.Api.rocksdb_compactionfilter_create(filter, destroy, nothing, getName));
            Stock.Api.rocksdb_options_set_compaction_filter(options, _filters[^1]);
        }

        if (NameOf("compaction_filter_factory", section) is not 0 and nint factory)
        {
            Stock.Api.rocksdb_options_set_compaction_filter_factory(
                options, Stock.Api.rocksdb_compactionfilterfactory_create(factory, destroy, nothing, getName));
        }
    }
}
