using RocksDbSharp;

namespace HybridKV.Tests.Support;

/// <summary>The options that are objects of RocksDB's, and so have no text form.</summary>
internal static class NativeOptions
{
    private static readonly List<Delegate> Callbacks = [];

    public static DbOptions WithRateLimit(this DbOptions options, long bytesPerSecond, RateLimited mode = RateLimited.Writes)
    {
        nint limiter = Native.Instance.rocksdb_ratelimiter_create_with_mode(bytesPerSecond, 10_000, 10, (int)mode, 0);
        Native.Instance.rocksdb_options_set_ratelimiter(options.Handle, limiter);
        Native.Instance.rocksdb_ratelimiter_destroy(limiter);
        return options;
    }

    /// <summary>The manager's handle is never destroyed, so a test can go on asking it.</summary>
    public static DbOptions WithFileManager(this DbOptions options, out nint manager)
    {
        manager = Native.Instance.rocksdb_sst_file_manager_create(Native.Instance.rocksdb_create_default_env());
        Native.Instance.rocksdb_options_set_sst_file_manager(options.Handle, manager);
        return options;
    }

    /// <summary>Each action is given the handle that RocksDB gives the callback, if it gives one.</summary>
    public static DbOptions WithListener(
        this DbOptions options, Action<nint> flushBegun = null, Action<nint> flushed = null, Action<nint> compacted = null,
        Action sealedMemtable = null)
    {
        Native.Instance.rocksdb_options_add_eventlistener(options.Handle, Native.Instance.rocksdb_eventlistener_create(
            0,
            Kept<Destructor_Delegate>(_ => { }),
            Kept<on_flush_begin_cb>((_, db, _) => flushBegun?.Invoke(db)),
            Kept<on_flush_completed_cb>((_, db, _) => flushed?.Invoke(db)),
            Kept<on_compaction_begin_cb>((_, _, _) => { }),
            Kept<on_compaction_completed_cb>((_, db, _) => compacted?.Invoke(db)),
            Kept<on_subcompaction_begin_cb>((_, _) => { }),
            Kept<on_subcompaction_completed_cb>((_, _) => { }),
            Kept<on_external_file_ingested_cb>((_, _, _) => { }),
            Kept<on_background_error_cb>((_, _, _) => { }),
            Kept<on_stall_conditions_changed_cb>((_, _) => { }),
            Kept<on_memtable_sealed_cb>((_, _) => sealedMemtable?.Invoke())));
        return options;
    }

    /// <summary>Changes options of an open family, in RocksDB's text form.</summary>
    public static void Set(this RocksDb db, string text, ColumnFamilyHandle family = null)
    {
        string[] parts = text.Split('=', 2);
        if (family is null)
        {
            Native.Instance.rocksdb_set_options(db.Handle, 1, [parts[0]], [parts[1]]);
        }
        else
        {
            Native.Instance.rocksdb_set_options_cf(db.Handle, family.Handle, 1, [parts[0]], [parts[1]]);
        }
    }

    public static void SetForDatabase(this RocksDb db, string text)
    {
        string[] parts = text.Split('=', 2);
        Native.Instance.rocksdb_set_db_options(db.Handle, 1, [parts[0]], [parts[1]]);
    }

    private static T Kept<T>(T callback)
        where T : Delegate
    {
        lock (Callbacks)
        {
            Callbacks.Add(callback);
        }

        return callback;
    }
}

internal enum RateLimited
{
    Reads,
    Writes,
}
