using HybridKV.Interception;

namespace HybridKV.Databases;

/// <summary>RocksDB's <c>WaitForCompact</c>, which waits for settling too, and can close the database.</summary>
internal static class CompactionWait
{
    public static void Run(Database database, nint options)
    {
        long started = TimeProvider.System.GetTimestamp();
        bool closes = Engine.rocksdb_wait_for_compact_options_get_close_db(options) != 0;
        ulong microseconds = Engine.rocksdb_wait_for_compact_options_get_timeout(options);
        nint own = Engine.rocksdb_wait_for_compact_options_create();
        try
        {
            // A close would flush the unlogged writes, whose listeners must find the values still there.
            bool flushes = Engine.rocksdb_wait_for_compact_options_get_flush(options) != 0
                || (closes && database.Writer is not null
                    && database.Flusher.Settings is { FlushesAtClose: true, HasListeners: true });
            Engine.rocksdb_wait_for_compact_options_set_flush(own, flushes ? (byte)1 : (byte)0);
            Engine.rocksdb_wait_for_compact_options_set_timeout(own, microseconds);
            Engine.rocksdb_wait_for_compact_options_set_abort_on_pause(
                own, Engine.rocksdb_wait_for_compact_options_get_abort_on_pause(options));
            Engine.rocksdb_wait_for_compact_options_set_wait_for_purge(
                own, Engine.rocksdb_wait_for_compact_options_get_wait_for_purge(options));
            Engine.rocksdb_wait_for_compact(database.Handle, own);
            TimeSpan patience = microseconds is 0 or > long.MaxValue / 20
                ? TimeSpan.MaxValue
                : TimeSpan.FromMicroseconds(microseconds) - TimeProvider.System.GetElapsedTime(started);
            if (database.Store.Settler?.TryCatchUp(patience) == false)
            {
                throw new TimeoutException("Operation timed out: ");
            }

            // Settling may have had RocksDB flush.
            Engine.rocksdb_wait_for_compact_options_set_flush(own, 0);
            Engine.rocksdb_wait_for_compact(database.Handle, own);
            if (closes)
            {
                Close(database, own);
            }
        }
        finally
        {
            Engine.rocksdb_wait_for_compact_options_destroy(own);
        }
    }

    /// <summary>The program still has to destroy its handle, which by then is stock RocksDB's alone.</summary>
    private static void Close(Database database, nint options)
    {
        if (database.Families.Default.Property(database.Handle, "rocksdb.num-snapshots") > 0)
        {
            // RocksDB's own answer, after which the database stays open.
            throw new TimeoutException("Operation aborted: Cannot close DB with unreleased snapshot.");
        }

        Engine.rocksdb_wait_for_compact_options_set_timeout(options, 0);
        database.Close(
            quieten: () => Engine.rocksdb_wait_for_compact(database.Handle, options),
            close: () =>
            {
                Engine.rocksdb_wait_for_compact_options_set_close_db(options, 1);
                Engine.rocksdb_wait_for_compact(database.Handle, options);
            });
    }
}
