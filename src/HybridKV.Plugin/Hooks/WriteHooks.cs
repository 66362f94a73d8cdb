using HybridKV.Databases;
using HybridKV.Interception;
using HybridKV.Writing;

namespace HybridKV.Hooks;

/// <summary>Every write goes through the <see cref="CommitPipeline"/>, with large values or not.</summary>
internal static class WriteHooks
{
    public static void rocksdb_put(Database db, nint options, nint key, nuint keyLength, nint value, nuint length) =>
        rocksdb_put_cf(db, options, db.DefaultFamily, key, keyLength, value, length);

    public static void rocksdb_put_cf(
        Database db, nint options, nint family, nint key, nuint keyLength, nint value, nuint length) =>
        db.Write(new Operation(OperationKind.Put, family, key, keyLength, value, length), options);

    public static void rocksdb_write(Database db, nint options, nint batch) =>
        db.Write(new Operation(OperationKind.Batch, batch), options);

    public static void rocksdb_write_writebatch_wi(Database db, nint options, nint batch) =>
        db.Write(new Operation(OperationKind.IndexedBatch, batch), options);

    public static void rocksdb_delete(Database db, nint options, nint key, nuint keyLength) =>
        rocksdb_delete_cf(db, options, db.DefaultFamily, key, keyLength);

    public static void rocksdb_delete_cf(Database db, nint options, nint family, nint key, nuint keyLength) =>
        db.Write(new Operation(OperationKind.Delete, family, key, keyLength), options);

    public static void rocksdb_singledelete(Database db, nint options, nint key, nuint keyLength) =>
        rocksdb_singledelete_cf(db, options, db.DefaultFamily, key, keyLength);

    public static void rocksdb_singledelete_cf(Database db, nint options, nint family, nint key, nuint keyLength) =>
        db.Write(new Operation(OperationKind.SingleDelete, family, key, keyLength), options);

    public static void rocksdb_delete_range_cf(
        Database db, nint options, nint family, nint first, nuint firstLength, nint end, nuint endLength) =>
        db.Write(new Operation(OperationKind.RangeDelete, family, first, firstLength, end, endLength), options);

    public static void rocksdb_merge(Database db, nint options, nint key, nuint keyLength, nint value, nuint length) =>
        rocksdb_merge_cf(db, options, db.DefaultFamily, key, keyLength, value, length);

    public static void rocksdb_merge_cf(
        Database db, nint options, nint family, nint key, nuint keyLength, nint value, nuint length) =>
        db.Write(new Operation(OperationKind.Merge, family, key, keyLength, value, length), options);

    public static void rocksdb_put_with_ts(
        Database db, nint options, nint key, nuint keyLength, nint timestamp, nuint timestampLength, nint value, nuint length) =>
        rocksdb_put_cf_with_ts(db, options, db.DefaultFamily, key, keyLength, timestamp, timestampLength, value, length);

    /// <summary>Timestamps need a custom comparator, so RocksDB accepts these only for a family that stays inline.</summary>
    public static void rocksdb_put_cf_with_ts(
        Database db, nint options, nint family, nint key, nuint keyLength, nint timestamp, nuint timestampLength, nint value,
        nuint length) =>
        db.Write(
            new Operation(OperationKind.Put, family, key, keyLength, value, length) { Timestamp = (timestamp, timestampLength) },
            options);

    public static void rocksdb_delete_with_ts(
        Database db, nint options, nint key, nuint keyLength, nint timestamp, nuint timestampLength) =>
        rocksdb_delete_cf_with_ts(db, options, db.DefaultFamily, key, keyLength, timestamp, timestampLength);

    public static void rocksdb_delete_cf_with_ts(
        Database db, nint options, nint family, nint key, nuint keyLength, nint timestamp, nuint timestampLength) =>
        db.Write(
            new Operation(OperationKind.Delete, family, key, keyLength) { Timestamp = (timestamp, timestampLength) },
            options);

    public static void rocksdb_singledelete_with_ts(
        Database db, nint options, nint key, nuint keyLength, nint timestamp, nuint timestampLength) =>
        rocksdb_singledelete_cf_with_ts(db, options, db.DefaultFamily, key, keyLength, timestamp, timestampLength);

    public static void rocksdb_singledelete_cf_with_ts(
        Database db, nint options, nint family, nint key, nuint keyLength, nint timestamp, nuint timestampLength) =>
        db.Write(
            new Operation(OperationKind.SingleDelete, family, key, keyLength) { Timestamp = (timestamp, timestampLength) },
            options);

    public static void rocksdb_flush_wal(Database db, byte sync) => FlushWal(db, sync != 0, priority: null);

    public static void rocksdb_flush_wal_with_options(Database db, nint options) => FlushWal(
        db, Engine.rocksdb_flushwaloptions_get_sync(options) != 0,
        Engine.rocksdb_flushwaloptions_get_rate_limiter_priority(options));

    private static void FlushWal(Database db, bool sync, int? priority)
    {
        if (db.Writer is { } writer)
        {
            writer.FlushWal(sync, priority);
        }
        else
        {
            db.Log.Flush(sync, priority);
        }
    }
}
