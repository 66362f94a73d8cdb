using HybridKV.Databases;
using HybridKV.Interception;
using HybridKV.Values.Landing;
using HybridKV.Values.Records;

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

    /// <summary>Call before the index write of a put whose value has landed, and end the scope after the last sync.</summary>
    public OverlappedSyncs.Scope LandedOne(BirthAddress birth)
    {
        if (_isSynced)
        {
            return _database.Store.Syncer.Overlapped.Begin(birth);
        }

        Landed();
        return default;
    }

    /// <summary>
    /// Call before the index write of a batch whose values have landed. A synced one is synced now, since readers could not
    /// be kept from its small values.
    /// </summary>
    public void Landed()
    {
        if (_isSynced)
        {
            _database.Store.Sync();
        }
        else
        {
            _database.Store.Syncer.NoteUnsyncedWrite();
        }
    }

    /// <summary>
    /// Call after the index write: another thread's unsynced pointer may have got ahead of it in the WAL, and replay would
    /// stop there.
    /// </summary>
    public void SyncIfAsked()
    {
        if (_isSynced)
        {
            _database.Store.Syncer.SyncIndexed();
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
