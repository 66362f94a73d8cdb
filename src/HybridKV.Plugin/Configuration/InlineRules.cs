using HybridKV.Interception;

namespace HybridKV.Configuration;

/// <summary>What becomes of the pointers that a family has from before a rule applied to it.</summary>
internal enum OldPointers
{
    StayReadable,

    /// <summary>RocksDB's compactions would drop them unseen, or hand them to the program's code.</summary>
    RefuseWriters,

    RefuseAll,
}

/// <summary>A setting under which values stay in RocksDB.</summary>
/// <param name="Option">RocksDB's name for it.</param>
/// <param name="Reason">For users, to follow "because".</param>
/// <param name="Applies">Whether native options have the setting.</param>
/// <param name="OldPointers">Whether a family that already holds pointers can be opened with it.</param>
internal sealed record InlineRule(string Option, string Reason, Func<nint, bool> Applies, OldPointers OldPointers = default);

/// <summary>The part of the <see cref="OptionTable"/> that keeps families inline.</summary>
internal static class InlineRules
{
    public const string Filtered = "it has a compaction filter";

    private const int FifoCompaction = 2;

    /// <summary>Those that refuse come first, since only the first that applies counts.</summary>
    public static readonly InlineRule[] OfFamily =
    [
        new("merge_operator", "it has a merge operator", OptionsProbe.HasMergeOperator, OldPointers.RefuseAll),
        new("comparator", "it has a custom comparator", OptionsProbe.HasCustomComparator, OldPointers.RefuseAll),
        new("compaction_filter", Filtered, OptionsProbe.HasFilter, OldPointers.RefuseWriters),
        new("compaction_filter_factory", Filtered, OptionsProbe.HasFilterFactory, OldPointers.RefuseWriters),
        new(
            "compaction_style", "it uses FIFO compaction",
            options => Engine.rocksdb_options_get_compaction_style(options) == FifoCompaction, OldPointers.RefuseWriters),
        new("table_factory", "its cuckoo tables need values of one length", OptionsProbe.HasCuckooTables),

        // Pointers have one length, so every put would be made in place, also under a range delete, which then hides it.
        new(
            "inplace_update_support", "it has inplace_update_support",
            options => Engine.rocksdb_options_get_inplace_update_support(options) != 0),

        // Pointers would pass through the WAL as references to blobs, where recovery cannot check them.
        new(
            "enable_blob_direct_write", "it has enable_blob_direct_write",
            options => Engine.rocksdb_options_get_enable_blob_direct_write(options) != 0),

        // RocksDB records neither kind of path, so the tool could never open such a database to revert it.
        new("cf_paths", "cf_paths says where its files go", OptionsProbe.HasFamilyPaths),
    ];

    public static readonly InlineRule[] OfDatabase =
    [
        new("env", "its environment is not the file system", options => !OptionsProbe.UsesFileSystem(options)),
        new("db_paths", "db_paths says where its files go", OptionsProbe.HasDatabasePaths),
        new(
            "ratelimiter", "this build of RocksDB keeps its rate limiter to itself",
            options => OptionsProbe.RateLimiterOf(options) != 0 && !EngineObjects.CanChargeLimiter),
        new(
            "sst_file_manager", "this build of RocksDB keeps its SstFileManager to itself",
            options => OptionsProbe.FileManagerOf(options) != 0 && !EngineObjects.CanTellManager),
    ];

    public static InlineRule? ForFamily(nint options) => Array.Find(OfFamily, rule => rule.Applies(options));

    public static InlineRule? ForDatabase(nint options) => Array.Find(OfDatabase, rule => rule.Applies(options));
}
