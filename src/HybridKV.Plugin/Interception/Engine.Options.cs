using System.Runtime.InteropServices;

namespace HybridKV.Interception;

// The functions that make, read and set options.
internal static unsafe partial class Engine
{
    [LibraryImport(Library)] public static partial nint rocksdb_block_based_options_create();
    [LibraryImport(Library)] public static partial void rocksdb_block_based_options_destroy(nint options);
    [LibraryImport(Library)] public static partial void rocksdb_block_based_options_set_checksum(nint options, byte value);
    [LibraryImport(Library)] public static partial void rocksdb_block_based_options_set_format_version(nint options, int value);
    [LibraryImport(Library)] public static partial nint rocksdb_cache_create_lru(nuint capacity);
    [LibraryImport(Library)] public static partial void rocksdb_cache_destroy(nint cache);
    [LibraryImport(Library)] public static partial nint rocksdb_compaction_options_create();
    [LibraryImport(Library)] public static partial void rocksdb_compaction_options_destroy(nint compactionOptions);
    [LibraryImport(Library)]
    public static partial void rocksdb_compaction_options_set_output_file_size_limit(nint options, ulong value);
    [LibraryImport(Library)] public static partial nint rocksdb_compactoptions_create();
    [LibraryImport(Library)] public static partial void rocksdb_compactoptions_destroy(nint options);
    [LibraryImport(Library)]
    public static partial void rocksdb_compactoptions_set_bottommost_level_compaction(
        nint options, byte bottommostLevelCompaction);
    [LibraryImport(Library)] public static partial nint rocksdb_create_default_env();
    [LibraryImport(Library)] public static partial nint rocksdb_cuckoo_options_create();
    [LibraryImport(Library)] public static partial void rocksdb_cuckoo_options_destroy(nint options);
    [LibraryImport(Library, StringMarshalling = Utf8)]
    public static partial nint rocksdb_dbpath_create(string path, ulong targetSize);
    [LibraryImport(Library)] public static partial void rocksdb_dbpath_destroy(nint dbpath);
    [LibraryImport(Library)] public static partial void rocksdb_env_destroy(nint env);
    [LibraryImport(Library)] public static partial nint rocksdb_filterpolicy_create_bloom(double bitsPerKey);
    [LibraryImport(Library)] public static partial nint rocksdb_filterpolicy_create_bloom_full(double bitsPerKey);
    [LibraryImport(Library)] public static partial nint rocksdb_flushoptions_create();
    [LibraryImport(Library)] public static partial void rocksdb_flushoptions_destroy(nint options);
    [LibraryImport(Library)] public static partial void rocksdb_flushoptions_set_allow_write_stall(nint options, byte value);
    [LibraryImport(Library)] public static partial void rocksdb_flushoptions_set_wait(nint options, byte value);
    [LibraryImport(Library)] public static partial nint rocksdb_flushwaloptions_create();
    [LibraryImport(Library)] public static partial void rocksdb_flushwaloptions_destroy(nint options);
    [LibraryImport(Library)] public static partial int rocksdb_flushwaloptions_get_rate_limiter_priority(nint options);
    [LibraryImport(Library)] public static partial byte rocksdb_flushwaloptions_get_sync(nint options);
    [LibraryImport(Library)]
    public static partial void rocksdb_flushwaloptions_set_rate_limiter_priority(nint options, int value);
    [LibraryImport(Library)] public static partial void rocksdb_flushwaloptions_set_sync(nint options, byte value);
    [LibraryImport(Library)]
    public static partial void rocksdb_get_options_from_string(
        nint source, nint text, nint options, Throws error = default);
    [LibraryImport(Library, StringMarshalling = Utf8)]
    public static partial void rocksdb_get_options_from_string(nint source, string text, nint options, Throws error = default);
    [LibraryImport(Library)]
    public static partial void rocksdb_load_latest_options(
        nint dbPath, nint env, byte ignoreUnknownOptions, nint cache, nint dbOptions, nint count, nint names, nint familyOptions,
        Throws error = default);
    [LibraryImport(Library)]
    public static partial void rocksdb_load_latest_options_destroy(
        nint dbOptions, nint listColumnFamilyNames, nint listColumnFamilyOptions, nuint length);
    [LibraryImport(Library)] public static partial void rocksdb_options_add_eventlistener(nint options, nint eventlistener);
    [LibraryImport(Library)] public static partial nint rocksdb_options_create();
    [LibraryImport(Library)] public static partial nint rocksdb_options_create_copy(nint options);
    [LibraryImport(Library)] public static partial void rocksdb_options_destroy(nint options);
    [LibraryImport(Library)] public static partial ulong rocksdb_options_get_WAL_size_limit_MB(nint options);
    [LibraryImport(Library)] public static partial ulong rocksdb_options_get_WAL_ttl_seconds(nint options);
    [LibraryImport(Library)] public static partial byte rocksdb_options_get_atomic_flush(nint options);
    [LibraryImport(Library)] public static partial byte rocksdb_options_get_avoid_flush_during_shutdown(nint options);
    [LibraryImport(Library)] public static partial byte rocksdb_options_get_best_efforts_recovery(nint options);
    [LibraryImport(Library)] public static partial int rocksdb_options_get_bottommost_compression(nint options);
    [LibraryImport(Library)] public static partial int rocksdb_options_get_compaction_style(nint options);
    [LibraryImport(Library)] public static partial int rocksdb_options_get_compression(nint options);
    [LibraryImport(Library)] public static partial byte rocksdb_options_get_disable_auto_compactions(nint options);
    [LibraryImport(Library)] public static partial byte rocksdb_options_get_enable_blob_direct_write(nint options);
    [LibraryImport(Library)] public static partial byte rocksdb_options_get_inplace_update_support(nint options);
    [LibraryImport(Library)] public static partial int rocksdb_options_get_level0_file_num_compaction_trigger(nint options);
    [LibraryImport(Library)] public static partial byte rocksdb_options_get_manual_wal_flush(nint options);
    [LibraryImport(Library)] public static partial int rocksdb_options_get_max_open_files(nint options);
    [LibraryImport(Library)] public static partial ulong rocksdb_options_get_max_total_wal_size(nint options);
    [LibraryImport(Library)] public static partial int rocksdb_options_get_max_write_buffer_number(nint options);
    [LibraryImport(Library)] public static partial int rocksdb_options_get_num_levels(nint options);
    [LibraryImport(Library)] public static partial byte rocksdb_options_get_persist_stats_to_disk(nint options);
    [LibraryImport(Library)] public static partial ulong rocksdb_options_get_target_file_size_base(nint options);
    [LibraryImport(Library)] public static partial byte rocksdb_options_get_unordered_write(nint options);
    [LibraryImport(Library)] public static partial byte rocksdb_options_get_use_direct_io_for_flush_and_compaction(nint options);
    [LibraryImport(Library)] public static partial byte rocksdb_options_get_use_direct_reads(nint options);
    [LibraryImport(Library)] public static partial int rocksdb_options_get_use_fsync(nint options);
    [LibraryImport(Library)] public static partial nint rocksdb_options_get_wal_dir(nint options, out nuint size);
    [LibraryImport(Library)] public static partial int rocksdb_options_get_wal_recovery_mode(nint options);
    [LibraryImport(Library)] public static partial ulong rocksdb_options_get_writable_file_max_buffer_size(nint options);
    [LibraryImport(Library)] public static partial nuint rocksdb_options_get_write_buffer_size(nint options);
    [LibraryImport(Library)]
    public static partial void rocksdb_options_optimize_for_point_lookup(nint options, ulong blockCacheSizeMb);
    [LibraryImport(Library)]
    public static partial void rocksdb_options_optimize_level_style_compaction(nint options, ulong memtableMemoryBudget);
    [LibraryImport(Library)] public static partial void rocksdb_options_set_avoid_flush_during_recovery(nint options, byte value);
    [LibraryImport(Library)] public static partial void rocksdb_options_set_best_efforts_recovery(nint options, byte value);
    [LibraryImport(Library)]
    public static partial void rocksdb_options_set_block_based_table_factory(nint options, nint tableOptions);
    [LibraryImport(Library)]
    public static partial void rocksdb_options_set_cf_paths(nint options, nint pathValues, nuint numPaths);
    [LibraryImport(Library)]
    public static partial void rocksdb_options_set_compaction_filter(nint options, nint compactionFilter);
    [LibraryImport(Library)]
    public static partial void rocksdb_options_set_compaction_filter_factory(nint options, nint compactionFilterFactory);
    [LibraryImport(Library)] public static partial void rocksdb_options_set_comparator(nint options, nint comparator);
    [LibraryImport(Library)] public static partial void rocksdb_options_set_compression(nint options, int compression);
    [LibraryImport(Library)]
    public static partial void rocksdb_options_set_compression_per_level(nint options, int[] levelValues, nuint numLevels);
    [LibraryImport(Library)] public static partial void rocksdb_options_set_create_if_missing(nint options, byte createIfMissing);
    [LibraryImport(Library)]
    public static partial void rocksdb_options_set_create_missing_column_families(nint options, byte createMissingColumnFamilies);
    [LibraryImport(Library)] public static partial void rocksdb_options_set_cuckoo_table_factory(nint options, nint tableOptions);
    [LibraryImport(Library)]
    public static partial void rocksdb_options_set_db_paths(nint options, nint pathValues, nuint numPaths);
    [LibraryImport(Library)]
    public static partial void rocksdb_options_set_disable_auto_compactions(nint options, int disableAutoCompactions);
    [LibraryImport(Library)] public static partial void rocksdb_options_set_env(nint options, nint env);
    [LibraryImport(Library)] public static partial void rocksdb_options_set_error_if_exists(nint options, byte errorIfExists);
    [LibraryImport(Library)] public static partial void rocksdb_options_set_force_consistency_checks(nint options, byte value);
    [LibraryImport(Library)] public static partial void rocksdb_options_set_info_log(nint options, nint infoLog);
    [LibraryImport(Library)] public static partial void rocksdb_options_set_manual_wal_flush(nint options, byte manualWalFlush);
    [LibraryImport(Library)] public static partial void rocksdb_options_set_merge_operator(nint options, nint mergeOperator);
    [LibraryImport(Library)] public static partial void rocksdb_options_set_paranoid_checks(nint options, byte paranoidChecks);
    [LibraryImport(Library)] public static partial void rocksdb_options_set_persist_stats_to_disk(nint options, byte value);
    [LibraryImport(Library)]
    public static partial void rocksdb_options_set_plain_table_factory(
        nint options, uint p1, int p2, double p3, nuint size, nuint size1, byte p6, byte p7, byte p8);
    [LibraryImport(Library)]
    public static partial void rocksdb_options_set_periodic_compaction_seconds(nint options, ulong seconds);
    [LibraryImport(Library)] public static partial void rocksdb_options_set_ratelimiter(nint options, nint limiter);
    [LibraryImport(Library)] public static partial void rocksdb_options_set_sst_file_manager(nint options, nint sfm);
    [LibraryImport(Library)] public static partial void rocksdb_options_set_ttl(nint options, ulong seconds);
    [LibraryImport(Library)] public static partial void rocksdb_options_set_wal_dir(nint options, nint walDir);
    [LibraryImport(Library)] public static partial void rocksdb_options_set_wal_filter(nint options, nint walFilter);
    [LibraryImport(Library)] public static partial void rocksdb_options_set_wal_recovery_mode(nint options, int walRecoveryMode);
    [LibraryImport(Library)]
    public static partial void rocksdb_options_set_write_buffer_size(nint options, nuint writeBufferSize);
    [LibraryImport(Library)] public static partial nint rocksdb_readoptions_create();
    [LibraryImport(Library)] public static partial void rocksdb_readoptions_destroy(nint options);
    [LibraryImport(Library)] public static partial byte rocksdb_readoptions_get_pin_data(nint options);
    [LibraryImport(Library)] public static partial byte rocksdb_readoptions_get_tailing(nint options);
    [LibraryImport(Library)] public static partial void rocksdb_readoptions_set_deadline(nint options, ulong microseconds);
    [LibraryImport(Library)] public static partial void rocksdb_readoptions_set_fill_cache(nint options, byte value);
    [LibraryImport(Library)] public static partial void rocksdb_readoptions_set_ignore_range_deletions(nint options, byte value);
    [LibraryImport(Library)] public static partial void rocksdb_readoptions_set_io_activity(nint options, int value);
    [LibraryImport(Library)]
    public static partial void rocksdb_readoptions_set_iterate_upper_bound(nint options, nint key, nuint keyLength);
    [LibraryImport(Library)]
    public static partial void rocksdb_readoptions_set_max_skippable_internal_keys(nint options, ulong value);
    [LibraryImport(Library)] public static partial void rocksdb_readoptions_set_rate_limiter_priority(nint options, int value);
    [LibraryImport(Library)] public static partial void rocksdb_readoptions_set_read_tier(nint options, int value);
    [LibraryImport(Library)] public static partial void rocksdb_readoptions_set_snapshot(nint options, nint snapshot);
    [LibraryImport(Library)]
    public static partial void rocksdb_readoptions_set_timestamp(nint options, nint time, nuint timeLength);
    [LibraryImport(Library)] public static partial void rocksdb_readoptions_set_total_order_seek(nint options, byte value);
    [LibraryImport(Library)] public static partial void rocksdb_readoptions_set_value_size_soft_limit(nint options, ulong value);
    [LibraryImport(Library)]
    public static partial nint rocksdb_slicetransform_create(
        nint state, nint destructor, nint transform, nint inDomain, nint name);
    [LibraryImport(Library)] public static partial nint rocksdb_wait_for_compact_options_create();
    [LibraryImport(Library)] public static partial void rocksdb_wait_for_compact_options_destroy(nint options);
    [LibraryImport(Library)] public static partial byte rocksdb_wait_for_compact_options_get_abort_on_pause(nint options);
    [LibraryImport(Library)] public static partial byte rocksdb_wait_for_compact_options_get_close_db(nint options);
    [LibraryImport(Library)] public static partial byte rocksdb_wait_for_compact_options_get_flush(nint options);
    [LibraryImport(Library)] public static partial ulong rocksdb_wait_for_compact_options_get_timeout(nint options);
    [LibraryImport(Library)] public static partial byte rocksdb_wait_for_compact_options_get_wait_for_purge(nint options);
    [LibraryImport(Library)]
    public static partial void rocksdb_wait_for_compact_options_set_abort_on_pause(nint options, byte value);
    [LibraryImport(Library)] public static partial void rocksdb_wait_for_compact_options_set_close_db(nint options, byte value);
    [LibraryImport(Library)] public static partial void rocksdb_wait_for_compact_options_set_flush(nint options, byte value);
    [LibraryImport(Library)]
    public static partial void rocksdb_wait_for_compact_options_set_timeout(nint options, ulong microseconds);
    [LibraryImport(Library)]
    public static partial void rocksdb_wait_for_compact_options_set_wait_for_purge(nint options, byte value);
    [LibraryImport(Library)] public static partial nint rocksdb_writeoptions_create();
    [LibraryImport(Library)] public static partial void rocksdb_writeoptions_destroy(nint options);
    [LibraryImport(Library)] public static partial void rocksdb_writeoptions_disable_WAL(nint options, int value);
    [LibraryImport(Library)] public static partial byte rocksdb_writeoptions_get_ignore_missing_column_families(nint options);
    [LibraryImport(Library)] public static partial int rocksdb_writeoptions_get_io_activity(nint options);
    [LibraryImport(Library)] public static partial byte rocksdb_writeoptions_get_memtable_insert_hint_per_batch(nint options);
    [LibraryImport(Library)] public static partial byte rocksdb_writeoptions_get_no_slowdown(nint options);
    [LibraryImport(Library)] public static partial nuint rocksdb_writeoptions_get_protection_bytes_per_key(nint options);
    [LibraryImport(Library)] public static partial int rocksdb_writeoptions_get_rate_limiter_priority(nint options);
    [LibraryImport(Library)]
    public static partial void rocksdb_writeoptions_set_ignore_missing_column_families(nint options, byte value);
    [LibraryImport(Library)] public static partial void rocksdb_writeoptions_set_io_activity(nint options, int value);
    [LibraryImport(Library)] public static partial void rocksdb_writeoptions_set_low_pri(nint options, byte value);
    [LibraryImport(Library)]
    public static partial void rocksdb_writeoptions_set_memtable_insert_hint_per_batch(nint options, byte value);
    [LibraryImport(Library)] public static partial void rocksdb_writeoptions_set_no_slowdown(nint options, byte value);
    [LibraryImport(Library)]
    public static partial void rocksdb_writeoptions_set_protection_bytes_per_key(nint options, nuint value);
    [LibraryImport(Library)] public static partial void rocksdb_writeoptions_set_rate_limiter_priority(nint options, int value);
    [LibraryImport(Library)] public static partial void rocksdb_writeoptions_set_sync(nint options, byte value);
}
