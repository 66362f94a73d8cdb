using HybridKV.Values.Cataloging;
using HybridKV.Values.Files;
using HybridKV.Values.Journaling;

namespace HybridKV.Values.Landing;

/// <summary>
/// Makes landed values durable, sharing each round of syncs among the threads that wait for it. After a failed sync the
/// kernel may have dropped the pages and would call a retry a success, so the failure lasts until the next open.
/// </summary>
internal sealed class Syncer
{
    private readonly Lock _syncingTables = new();
    private readonly Lock _gate = new();
    private readonly List<Table> _dirty = [];
    private readonly StoreDirectory _directory;
    private readonly GroupCommit _ofTables;
    private readonly GroupCommit _ofWrites;
    private long _directWrites;
    private long _directWritesCovered;
    private long _releasesCovered;
    private bool _hasNewFiles;
    private volatile Exception? _failure;

    public Syncer(Catalog catalog, StoreSettings settings)
    {
        _directory = catalog.Directory;
        _ofTables = new GroupCommit(() => SyncTables(onlyDirectWrites: false));
        _ofWrites = new GroupCommit(() => UnlessFailed(SyncCheapest));
        Journal = new Journal(_directory, settings, () => catalog.Current.Sum(file => file.Length), Sync);
        Overlapped = new OverlappedSyncs(_ofWrites, settings.SettlesInBackground);
    }

    public Journal Journal { get; }

    public OverlappedSyncs Overlapped { get; }

    public int DirtyTables => _dirty.Count;

    public void MarkDirty(Table table, bool isNewFile)
    {
        lock (_gate)
        {
            _dirty.Add(table);
            _hasNewFiles |= isNewFile;
        }
    }

    /// <summary>Call after an append that the journal did not take.</summary>
    public void NoteDirectWrite() => Interlocked.Increment(ref _directWrites);

    /// <summary>Call between the landing of values and the write of their pointers, unless they are synced in between.</summary>
    public void NoteUnsyncedWrite() => _ofWrites.TakeTicket();

    public void ThrowIfFailed()
    {
        if (_failure is { } failure)
        {
            throw new IOException(
                $"Writes are refused until the database is reopened, because a sync failed. {failure.Message}", failure);
        }
    }

    /// <summary>Returns once all that was appended before the call is durable: in its table, if the disk has room.</summary>
    public void Sync() => _ofTables.Await(_ofTables.TakeTicket());

    /// <summary>Returns once everything appended before the call is durable, in its table or in the journal.</summary>
    public void SyncWrites() => _ofWrites.Await(_ofWrites.TakeTicket());

    /// <summary>As <see cref="SyncWrites"/>, for just the values whose pointers the index may have. It is often free.</summary>
    public void SyncIndexed() => _ofWrites.Await(_ofWrites.LastTicket);

    private static bool TryDrain(List<Table> tables)
    {
        try
        {
            tables.ForEach(table => table.Drain());
            return true;
        }
        catch (IOException)
        {
            // A full disk must not leave acknowledged values unsynced. The journal's own upkeep reports the fault.
            return false;
        }
    }

    private void UnlessFailed(Action sync)
    {
        ThrowIfFailed();
        try
        {
            sync();
        }
        catch (Exception fault)
        {
            _failure ??= fault;
            throw;
        }
    }

    private void SyncCheapest()
    {
        if (!Journal.TrySync(expectedReleases: Interlocked.Read(ref _releasesCovered)))
        {
            Sync();
        }
        else if (Interlocked.Read(ref _directWritesCovered) != Interlocked.Read(ref _directWrites))
        {
            SyncTables(onlyDirectWrites: true);
        }
    }

    private void SyncTables(bool onlyDirectWrites)
    {
        lock (_syncingTables)
        {
            // A failure is recorded before the lock is let go, or the next round could vouch for this one's tables.
            UnlessFailed(() =>
            {
                (long directWrites, long releases) = (Interlocked.Read(ref _directWrites), Journal.UnsyncedReleases);
                (List<Table> tables, bool hasNewFiles) = TakeDirty(onlyDirectWrites);
                if (!onlyDirectWrites && !TryDrain(tables))
                {
                    Journal.TrySync(expectedReleases: null);
                }

                SyncAll(tables, hasNewFiles);
                Interlocked.Exchange(ref _directWritesCovered, directWrites);
                if (!onlyDirectWrites)
                {
                    Interlocked.Exchange(ref _releasesCovered, releases);
                }
            });
        }
    }

    private (List<Table> Tables, bool HasNewFiles) TakeDirty(bool onlyDirectWrites)
    {
        lock (_gate)
        {
            (List<Table> Tables, bool) taken = ([], _hasNewFiles);
            _dirty.RemoveAll(table =>
            {
                bool takes = !onlyDirectWrites || table.HasDirectWrites;
                if (takes)
                {
                    taken.Tables.Add(table);
                }

                return takes;
            });
            _hasNewFiles = false;
            return taken;
        }
    }

    private void SyncAll(List<Table> tables, bool hasNewFiles)
    {
        // Started together, the files share one journal commit and the device can order their writes.
        if (tables.Count > 1)
        {
            tables.ForEach(table => table.StartWriteback());
        }

        // First, so that no manifest can call a table durable while its name is not.
        if (hasNewFiles)
        {
            _directory.Sync();
        }

        ManySyncs.Run(tables, table => table.Sync());
    }
}
