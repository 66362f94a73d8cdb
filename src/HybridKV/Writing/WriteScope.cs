using HybridKV.Databases;
using HybridKV.Interception;

namespace HybridKV.Writing;

/// <summary>What every write owes the store's durability, whether or not it carries a large value.</summary>
internal readonly ref struct WriteScope
{
    private readonly Database _database;
    private readonly bool _isSynced;
    private readonly bool _isUnlogged;

    public WriteScope(Database database, nint options)
    {
        database.Store.ThrowIfFailed();
        _database = database;
        _isSynced = Stock.Api.rocksdb_writeoptions_get_sync(options) != 0;
        _isUnlogged = Stock.Api.rocksdb_writeoptions_get_disable_WAL(options) != 0;
        if (_isUnlogged)
        {
            database.Index.BeginUnloggedWrite();
        }
    }

    /// <summary>
    /// Call after the index write: another thread's unsynced pointer may have got ahead of it in the WAL, and replay would
    /// stop there. Call it before the index write too if values landed, so that no reader sees one before it is durable.
    /// </summary>
    public void SyncIfAsked()
    {
        if (_isSynced)
        {
            _database.Store.Sync();
        }
    }

    public void Dispose()
    {
        if (_isUnlogged)
        {
            _database.Index.EndUnloggedWrite();
        }
    }
}
