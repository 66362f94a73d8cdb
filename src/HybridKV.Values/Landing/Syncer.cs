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
    private readonly Coverage _directWrites = new();
    private readonly Coverage _unsyncedWrites = new();
    private long _releasesCovered;
    private bool _hasNewFiles;
    private volatile Exception? _failure;

    public Syncer(StoreDirectory directory, StoreSettings settings)
    {
        _directory = directory;
        _ofTables = new GroupCommit(() => RunRound(() => SyncTables(onlyDirectWrites: false)));
        _ofWrites = new GroupCommit(() => RunRound(SyncCheapest));
        Journal = new Journal(directory, settings, Sync);
    }

    public Journal Journal { get; }

    public int DirtyTables => _dirty.Count;

    /// <summary>True if the pointer of a value that is not durable may be in the index's log.</summary>
    public bool HasUnsyncedWrites => !_unsyncedWrites.IsComplete;

    public void MarkDirty(Table table, bool isNewFile)
    {
        lock (_gate)
        {
            _dirty.Add(table);
            _hasNewFiles |= isNewFile;
        }
    }

    /// <summary>Call after an append that the journal did not take.</summary>
    public void NoteDirectWrite() => _directWrites.Add();

    /// <summary>Call between the landing of values and the write of their pointers, unless they are synced in between.</summary>
    public void NoteUnsyncedWrite() => _unsyncedWrites.Add();

    public void ThrowIfFailed()
    {
        if (_failure is { } failure)
        {
            throw new IOException(
                $"Writes are refused until the database is reopened, because a sync failed. {failure.Message}", failure);
        }
    }

    /// <summary>Returns once everything appended before the call is durable: in its table, unless the disk refuses it there.</summary>
    public void Sync() => _ofTables.Join();

    /// <summary>Returns once everything appended before the call is durable, in its table or in the journal.</summary>
    public void SyncWrites() => _ofWrites.Join();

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

    private void RunRound(Action sync)
    {
        long unsyncedWrites = _unsyncedWrites.Count;
        UnlessFailed(sync);
        _unsyncedWrites.Cover(unsyncedWrites);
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
        else if (!_directWrites.IsComplete)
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
                (long directWrites, long releases) = (_directWrites.Count, Journal.UnsyncedReleases);
                (List<Table> tables, bool hasNewFiles) = TakeDirty(onlyDirectWrites);
                if (!onlyDirectWrites && !TryDrain(tables))
                {
                    Journal.TrySync(expectedReleases: null);
                }

                SyncAll(tables, hasNewFiles);
                _directWrites.Cover(directWrites);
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

    /// <summary>A count of writes, and how many of them a finished sync began after.</summary>
    private sealed class Coverage
    {
        private long _count;
        private long _covered;

        public long Count => Interlocked.Read(ref _count);

        public bool IsComplete => Interlocked.Read(ref _covered) == Count;

        public void Add() => Interlocked.Increment(ref _count);

        /// <summary>Rounds can finish out of order, which at worst costs another.</summary>
        public void Cover(long count) => Interlocked.Exchange(ref _covered, count);
    }
}
