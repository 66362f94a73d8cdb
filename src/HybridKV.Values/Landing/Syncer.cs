using HybridKV.Values.Files;

namespace HybridKV.Values.Landing;

/// <summary>
/// Makes landed values durable, sharing each round of syncs among the threads that wait for it. After a failed sync the
/// kernel may have dropped the pages and would call a retry a success, so the failure lasts until the next open.
/// </summary>
internal sealed class Syncer(StoreDirectory directory)
{
    private readonly Lock _syncing = new();
    private readonly Lock _gate = new();
    private List<Table> _dirty = [];
    private List<Table> _spare = [];
    private bool _hasNewFiles;
    private long _roundsStarted;
    private long _roundsFinished;
    private volatile Exception? _failure;

    public int DirtyTables => _dirty.Count;

    public void MarkDirty(Table table, bool isNewFile)
    {
        lock (_gate)
        {
            _dirty.Add(table);
            _hasNewFiles |= isNewFile;
        }
    }

    public void ThrowIfFailed()
    {
        if (_failure is { } failure)
        {
            throw new IOException(
                $"Writes are refused until the database is reopened, because a sync failed. {failure.Message}", failure);
        }
    }

    /// <summary>Returns once everything appended before the call is durable.</summary>
    public void Sync()
    {
        long alreadyStarted = Interlocked.Read(ref _roundsStarted);
        lock (_syncing)
        {
            ThrowIfFailed();
            if (_roundsFinished > alreadyStarted)
            {
                return;
            }

            long round = Interlocked.Increment(ref _roundsStarted);
            (List<Table> tables, bool hasNewFiles) = TakeDirty();
            try
            {
                SyncAll(tables, hasNewFiles);
                _roundsFinished = round;
            }
            catch (Exception fault)
            {
                _failure = fault;
                throw;
            }
            finally
            {
                tables.Clear();
            }
        }
    }

    private (List<Table> Tables, bool HasNewFiles) TakeDirty()
    {
        lock (_gate)
        {
            (List<Table>, bool) taken = (_dirty, _hasNewFiles);
            (_dirty, _spare, _hasNewFiles) = (_spare, _dirty, false);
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
            directory.Sync();
        }

        ManySyncs.Run(tables, table => table.Sync());
    }
}
