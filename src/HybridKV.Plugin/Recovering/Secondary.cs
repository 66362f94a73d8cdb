using HybridKV.Interception;
using HybridKV.Values;
using HybridKV.Values.Journaling;

namespace HybridKV.Recovering;

/// <summary>
/// Brings a secondary instance up to every write that its primary has acknowledged, though the primary's WAL trails them. It
/// waits for a live primary's flush, and reads a dead one's journal. Thread-safe.
/// </summary>
internal sealed class Secondary : IDisposable
{
    /// <summary>A primary that is forever starting new WAL files must not hold a catch-up for ever.</summary>
    private const int MostTries = 8;

    private readonly Lock _gate = new();

    /// <summary>Null where links cannot be made. A dead primary's last writes then show once it has been opened again.</summary>
    private readonly PrivateWal? _wal;
    private bool _hasReadRemains;

    /// <summary>The last write in the journal whose end was added to the WAL, if one was.</summary>
    private JournalEntry? _addedUpTo;

    public Secondary(string walDirectory, string ownDirectory, bool linksWal)
    {
        _wal = linksWal ? new PrivateWal(walDirectory, ownDirectory.Length > 0 ? ownDirectory : Path.GetTempPath()) : null;
        try
        {
            _wal?.Link();
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            _wal?.Dispose();
            _wal = null;
        }
    }

    /// <summary>What to open the instance with, unless it is null.</summary>
    public string? WalDirectory => _wal?.Path;

    public void CatchUp(nint database, ValueStore store)
    {
        lock (_gate)
        {
            store.Catalog.Reload();
            bool isPrimaryAlive = store.Catalog.AwaitWritersLog();
            if (!isPrimaryAlive && _addedUpTo is not null && _wal?.IsStale == true && LastOf(Remains(store)) == _addedUpTo)
            {
                // The primary is replaying that same end into a new WAL file, and has acknowledged nothing since.
                return;
            }

            for (int tries = 0; tries == 0 || (tries < MostTries && _wal?.IsStale == true); tries++)
            {
                if (_wal?.IsStale == true)
                {
                    _wal.Link();
                    (_hasReadRemains, _addedUpTo) = (false, null);
                }

                Engine.rocksdb_try_catch_up_with_primary(database);
            }

            store.Catalog.Reload();
            if (!isPrimaryAlive && !_hasReadRemains && _wal is not null)
            {
                ReadRemains(database, store, _wal);
            }
        }
    }

    public void Dispose() => _wal?.Dispose();

    private static JournalRemains Remains(ValueStore store) =>
        JournalRemains.Read(store.Catalog.Directory, store.Mark, store.Catalog.State.Epoch);

    private static JournalEntry? LastOf(JournalRemains remains) => remains.Writes.LastOrDefault()?.Entry;

    private void ReadRemains(nint database, ValueStore store, PrivateWal wal)
    {
        JournalRemains remains = Remains(store);
        JournalEntry? last = LastOf(remains);
        var replay = new JournalReplay(store, remains, addsTimestamps: store.Catalog.State.HasTtl);
        List<byte[]> missing = replay.Missing(Engine.rocksdb_get_latest_sequence_number(database));
        _hasReadRemains = true;

        // A new WAL file means that the primary is back, and the journal may be its new one.
        if (missing.Count > 0 && !wal.IsStale)
        {
            wal.AddEnd(missing);
            _addedUpTo = last;
            Engine.rocksdb_try_catch_up_with_primary(database);
        }
    }
}
