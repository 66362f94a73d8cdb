using HybridKV.Interception;
using RocksDbSharp;

namespace HybridKV.Databases;

/// <summary>RocksDB's <c>WaitForCompact</c>, which waits for settling too, and can close the database.</summary>
internal static class CompactionWait
{
    public static void Run(Database database, nint options)
    {
        (Native api, long started) = (Stock.Api, TimeProvider.System.GetTimestamp());
        bool closes = api.rocksdb_wait_for_compact_options_get_close_db(options) != 0;
        ulong microseconds = api.rocksdb_wait_for_compact_options_get_timeout(options);
        nint own = api.rocksdb_wait_for_compact_options_create();
        try
        {
            // A close would flush the unlogged writes, whose listeners must find the values still there.
            bool flushes = api.rocksdb_wait_for_compact_options_get_flush(options) != 0
                || (closes && database.Writer is not null
                    && database.Flusher.Settings is { FlushesAtClose: true, HasListeners: true });
            api.rocksdb_wait_for_compact_options_set_flush(own, flushes ? (byte)1 : (byte)0);
            api.rocksdb_wait_for_compact_options_set_timeout(own, microseconds);
            api.rocksdb_wait_for_compact_options_set_abort_on_pause(
                own, api.rocksdb_wait_for_compact_options_get_abort_on_pause(options));
            api.rocksdb_wait_for_compact_options_set_wait_for_purge(
                own, api.rocksdb_wait_for_compact_options_get_wait_for_purge(options));
            api.rocksdb_wait_for_compact(database.Handle, own);
            TimeSpan patience = microseconds is 0 or > long.MaxValue / 20
                ? TimeSpan.MaxValue
                : TimeSpan.FromMicroseconds(microseconds) - TimeProvider.System.GetElapsedTime(started);
            if (database.Store.Settler?.TryCatchUp(patience) == false)
            {
                throw new TimeoutException("Operation timed out: ");
            }

            // Settling may have had RocksDB flush.
            api.rocksdb_wait_for_compact_options_set_flush(own, 0);
            api.rocksdb_wait_for_compact(database.Handle, own);
            if (closes)
            {
                Close(database, own);
            }
        }
        finally
        {
            api.rocksdb_wait_for_compact_options_destroy(own);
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

        Stock.Api.rocksdb_wait_for_compact_options_set_timeout(options, 0);
        database.Close(
            quieten: () => Stock.Api.rocksdb_wait_for_compact(database.Handle, options),
            close: () =>
            {
                Stock.Api.rocksdb_wait_for_compact_options_set_close_db(options, 1);
                Stock.Api.rocksdb_wait_for_compact(database.Handle, options);
            });
    }
}
