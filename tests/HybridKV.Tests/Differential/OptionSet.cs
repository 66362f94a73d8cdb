using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Differential;

/// <summary>
/// RocksDB's options for one history. Each line of the lists gives at most one of its alternatives. An option is left out if it
/// lets a program see when RocksDB flushes, since stock does not do that at the same moment twice. Stock crashes
/// with <c>experimental_mempurge_threshold</c> in some sets.
/// </summary>
internal sealed record OptionSet(string Database, Dictionary<string, string> Families, string[] Objects)
{
    public static readonly OptionSet Defaults = new("", [], []);

    /// <summary>These can also be changed while the database is open.</summary>
    public static readonly string[] MutableOfDatabase =
    [
        "max_open_files=20|max_open_files=64|max_open_files=-1", "max_total_wal_size=65536|max_total_wal_size=1M",
        "max_background_jobs=1|max_background_jobs=6", "max_subcompactions=3", "bytes_per_sync=4096", "wal_bytes_per_sync=4096",
        "writable_file_max_buffer_size=4096|writable_file_max_buffer_size=65536", "delete_obsolete_files_period_micros=0",
        "compaction_readahead_size=0", "max_manifest_file_size=1024",
    ];

    public static readonly string[] MutableOfFamily =
    [
        "write_buffer_size=64K|write_buffer_size=256K|write_buffer_size=8M", "max_write_buffer_number=6",
        "compression=kNoCompression|compression=kZSTD|compression=kSnappyCompression",
        "bottommost_compression=kZSTD|compression_per_level=kNoCompression:kLZ4Compression",
        "disable_auto_compactions=true|disable_auto_compactions=false", "level0_file_num_compaction_trigger=1",
        "target_file_size_base=4096", "max_bytes_for_level_base=16384", "periodic_compaction_seconds=1",
        "memtable_max_range_deletions=1", "max_sequential_skip_in_iterations=1", "paranoid_file_checks=true",
        "memtable_prefix_bloom_size_ratio=0.1", "memtable_whole_key_filtering=true", "memtable_op_scan_flush_trigger=8",
        "enable_blob_files=true", "min_blob_size=28", "enable_blob_garbage_collection=true",
        "blob_compression_type=kLZ4Compression",
        "memtable_protection_bytes_per_key=8", "block_protection_bytes_per_key=8",
    ];

    private static readonly string[] OfDatabase =
    [
        .. MutableOfDatabase,
        "atomic_flush=true|enable_pipelined_write=true|unordered_write=true|two_write_queues=true"
            + "|allow_concurrent_memtable_write=false",
        "manual_wal_flush=true|wal_compression=kZSTD", "allow_2pc=true", "avoid_flush_during_recovery=true",
        "avoid_flush_during_shutdown=true", "best_efforts_recovery=true", "use_fsync=true", "allow_mmap_reads=true",
        "wal_recovery_mode=kAbsoluteConsistency|wal_recovery_mode=kTolerateCorruptedTailRecords"
            + "|wal_recovery_mode=kSkipAnyCorruptedRecords",
        "WAL_ttl_seconds=3600|WAL_size_limit_MB=1", "track_and_verify_wals_in_manifest=true", "track_and_verify_wals=true",
        "paranoid_checks=false", "db_write_buffer_size=1M", "avoid_unnecessary_blocking_io=true", "allow_ingest_behind=true",
        "background_close_inactive_wals=true", "write_dbid_to_manifest=false", "async_wal_precreate=true",
        "optimize_manifest_for_recovery=true", "reuse_manifest_on_open=true", "skip_stats_update_on_db_open=true",
    ];

    private static readonly string[] OfFamily =
    [
        .. MutableOfFamily,
        "compaction_style=kCompactionStyleUniversal|level_compaction_dynamic_level_bytes=false|num_levels=3",
        "max_write_buffer_size_to_maintain=1M", "optimize_filters_for_hits=true", "compaction_pri=kRoundRobin",
        "memtable_factory=skip_list:4", "sst_partitioner_factory={id=SstPartitionerFixedPrefixFactory;length=2}",
        "block_based_table_factory={block_size=256;filter_policy=bloomfilter:10}"
            + "|block_based_table_factory={index_type=kTwoLevelIndexSearch;partition_filters=true;filter_policy=ribbonfilter:10}"
            + "|block_based_table_factory={no_block_cache=true;format_version=5;checksum=kCRC32c}"
            + "|block_based_table_factory={data_block_index_type=kDataBlockBinaryAndHash;cache_index_and_filter_blocks=true}",
    ];

    /// <summary>If so, other instances and the next open see only what has been flushed.</summary>
    public bool NeedsFlushes => Database.Contains("best_efforts", StringComparison.Ordinal)
        || Database.Contains("avoid_flush_during_shutdown", StringComparison.Ordinal)
        || Database.Contains("manual_wal_flush", StringComparison.Ordinal);

    public static OptionSet Draw(Random random) => new(
        WithoutDeadlock(Some(random, OfDatabase)),
        Schema.Permanent.Concat(Schema.Droppable).ToDictionary(name => name, _ => Some(random, OfFamily)),
        Some(random, ["wal_dir", "listener", "rate_limiter", "sst_file_manager|slow_deletes"]).Split(';'));

    public static string One(Random random, string[] lines) => random.GetItems(random.GetItems(lines, 1)[0].Split('|'), 1)[0];

    /// <param name="walDirectory">Used if the set puts the WAL elsewhere. A checkpoint has its own, and so passes null.</param>
    public DbOptions ForDatabase(string walDirectory)
    {
        DbOptions options = Scratch.NewDbOptions().With($"max_file_opening_threads=1;{Database}");
        _ = Objects.Contains("wal_dir") && walDirectory is not null ? options.SetWalDir(walDirectory) : options;
        _ = Objects.Contains("listener") ? options.WithListener() : options;
        _ = Objects.Contains("rate_limiter") ? options.WithRateLimit(256 << 20) : options;
        if (Objects.Contains("sst_file_manager") || Objects.Contains("slow_deletes"))
        {
            options.WithFileManager(out nint manager);
            Native.Instance.rocksdb_sst_file_manager_set_delete_rate_bytes_per_second(
                manager, Objects.Contains("slow_deletes") ? 1 << 30 : 0);
        }

        return options;
    }

    public override string ToString() =>
        $"{Database}\n{string.Join(' ', Objects)}\n{string.Join('\n', Families.Select(pair => $"{pair.Key}: {pair.Value}"))}";

    /// <summary>Stock RocksDB hangs at its first write with these two.</summary>
    private static string WithoutDeadlock(string text) =>
        text.Contains("manual_wal_flush", StringComparison.Ordinal)
            ? text.Replace("unordered_write=true", "unordered_write=false")
            : text;

    private static string Some(Random random, string[] lines) =>
        string.Join(';', lines.Where(_ => random.Next(4) == 0).Select(line => One(random, [line])));
}
