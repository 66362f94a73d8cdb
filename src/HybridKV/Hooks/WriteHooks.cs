using HybridKV.Databases;
using HybridKV.Interception;
using HybridKV.Values.Records;
using HybridKV.Writing;

namespace HybridKV.Hooks;

/// <summary>
/// Only puts and batches carry values to separate. The other writes are here for their <see cref="WriteScope"/>.
/// </summary>
internal static class WriteHooks
{
    public static void rocksdb_put(Database db, nint options, nint key, nuint keyLength, nint value, nuint length) =>
        db.Writer.Put(options, db.DefaultFamily, key, keyLength, value, length);

    public static void rocksdb_put_cf(
        Database db, nint options, nint family, nint key, nuint keyLength, nint value, nuint length) =>
        db.Writer.Put(options, family, key, keyLength, value, length);

    public static void rocksdb_write(Database db, nint options, nint batch)
    {
        using var write = new WriteScope(db, options);
        if (!db.Writer.TryWrite(options, BatchReader.BytesOf(batch), write))
        {
            Stock.Api.rocksdb_write(db.Handle, options, batch);
        }

        write.SyncIfAsked();
    }

    public static void rocksdb_write_writebatch_wi(Database db, nint options, nint batch)
    {
        using var write = new WriteScope(db, options);
        if (!db.Writer.TryWrite(
            options, Block.View(Stock.Api.rocksdb_writebatch_wi_data(batch, out nuint length), length), write))
        {
            Stock.Api.rocksdb_write_writebatch_wi(db.Handle, options, batch);
        }

        write.SyncIfAsked();
    }

    public static void rocksdb_delete(Database db, nint options, nint key, nuint keyLength) =>
        rocksdb_delete_cf(db, options, db.DefaultFamily, key, keyLength);

    public static void rocksdb_delete_cf(Database db, nint options, nint family, nint key, nuint keyLength)
    {
        using var write = new WriteScope(db, options);
        Stock.Api.rocksdb_delete_cf(db.Handle, options, family, key, keyLength);
        db.Store.Layout.NoteDelete(new StoreKey(db.Families.IdOf(family), Block.View(key, keyLength)));
        write.SyncIfAsked();
    }

    public static void rocksdb_singledelete(Database db, nint options, nint key, nuint keyLength) =>
        rocksdb_singledelete_cf(db, options, db.DefaultFamily, key, keyLength);

    public static void rocksdb_singledelete_cf(Database db, nint options, nint family, nint key, nuint keyLength)
    {
        using var write = new WriteScope(db, options);
        Stock.Api.rocksdb_singledelete_cf(db.Handle, options, family, key, keyLength);
        db.Store.Layout.NoteDelete(new StoreKey(db.Families.IdOf(family), Block.View(key, keyLength)));
        write.SyncIfAsked();
    }

    public static void rocksdb_delete_range_cf(
        Database db, nint options, nint family, nint first, nuint firstLength, nint end, nuint endLength)
    {
        using var write = new WriteScope(db, options);
        Stock.Api.rocksdb_delete_range_cf(db.Handle, options, family, first, firstLength, end, endLength);
        uint id = db.Families.IdOf(family);
        db.Store.Layout.NoteRangeDelete(
            new StoreKey(id, Block.View(first, firstLength)), new StoreKey(id, Block.View(end, endLength)));
        write.SyncIfAsked();
    }

    public static void rocksdb_merge(Database db, nint options, nint key, nuint keyLength, nint value, nuint length) =>
        rocksdb_merge_cf(db, options, db.DefaultFamily, key, keyLength, value, length);

    public static void rocksdb_merge_cf(
        Database db, nint options, nint family, nint key, nuint keyLength, nint value, nuint length)
    {
        using var write = new WriteScope(db, options);
        Stock.Api.rocksdb_merge_cf(db.Handle, options, family, key, keyLength, value, length);
        write.SyncIfAsked();
    }

    public static void rocksdb_put_with_ts(
        Database db, nint options, nint key, nuint keyLength, nint timestamp, nuint timestampLength, nint value, nuint length) =>
        rocksdb_put_cf_with_ts(db, options, db.DefaultFamily, key, keyLength, timestamp, timestampLength, value, length);

    /// <summary>Timestamps need a custom comparator, so RocksDB accepts these only for a family that stays inline.</summary>
    public static void rocksdb_put_cf_with_ts(
        Database db, nint options, nint family, nint key, nuint keyLength, nint timestamp, nuint timestampLength, nint value,
        nuint length)
    {
        using var write = new WriteScope(db, options);
        Stock.Api.rocksdb_put_cf_with_ts(db.Handle, options, family, key, keyLength, timestamp, timestampLength, value, length);
        write.SyncIfAsked();
    }

    public static void rocksdb_delete_with_ts(
        Database db, nint options, nint key, nuint keyLength, nint timestamp, nuint timestampLength) =>
        rocksdb_delete_cf_with_ts(db, options, db.DefaultFamily, key, keyLength, timestamp, timestampLength);

    public static void rocksdb_delete_cf_with_ts(
        Database db, nint options, nint family, nint key, nuint keyLength, nint timestamp, nuint timestampLength)
    {
        using var write = new WriteScope(db, options);
        Stock.Api.rocksdb_delete_cf_with_ts(db.Handle, options, family, key, keyLength, timestamp, timestampLength);
        write.SyncIfAsked();
    }

    public static void rocksdb_singledelete_with_ts(
        Database db, nint options, nint key, nuint keyLength, nint timestamp, nuint timestampLength) =>
        rocksdb_singledelete_cf_with_ts(db, options, db.DefaultFamily, key, keyLength, timestamp, timestampLength);

    public static void rocksdb_singledelete_cf_with_ts(
        Database db, nint options, nint family, nint key, nuint keyLength, nint timestamp, nuint timestampLength)
    {
        using var write = new WriteScope(db, options);
        Stock.Api.rocksdb_singledelete_cf_with_ts(db.Handle, options, family, key, keyLength, timestamp, timestampLength);
        write.SyncIfAsked();
    }

    public static void rocksdb_flush_wal(Database db, byte sync)
    {
        Stock.Api.rocksdb_flush_wal(db.Handle, sync);
        if (sync != 0)
        {
            db.Store.Sync();
        }
    }

    public static void rocksdb_flush_wal_with_options(Database db, nint options)
    {
        Stock.Api.rocksdb_flush_wal_with_options(db.Handle, options);
        if (Stock.Api.rocksdb_flushwaloptions_get_sync(options) != 0)
        {
            db.Store.Sync();
        }
    }
}
