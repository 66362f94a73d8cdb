using System.Runtime.ExceptionServices;
using HybridKV.Values.Files;
using HybridKV.Values.Records;

namespace HybridKV.Values.Journaling;

/// <summary>
/// Takes a busy store's short appends, which would each cost the kernel new pages in one of hundreds of tables, and a
/// synced write a sync of each. Two files take turns: one fills while the other is drained into the tables in long writes.
/// A writer never waits for that. When neither has room, it writes to its table itself. Thread-safe.
/// </summary>
/// <remarks>
/// A file is used again only once its records have reached the kernel in their tables, and, if a sync has relied on it,
/// once they are durable there. So the journal never holds less than it has promised.
/// </remarks>
internal sealed class Journal(StoreDirectory directory, StoreSettings settings, Func<long> storeBytes, Action syncTables)
{
    /// <summary>A store is busy while it takes this many short appends in each period.</summary>
    private const int BusyAppends = 64;
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(2);

    /// <summary>A small store gets smaller files, down to a quarter of the size, since they count towards its space.</summary>
    private const int FilesPerStoreSize = 128;

    // Taken in this order.
    private readonly Lock _releasing = new();
    private readonly Lock _syncing = new();
    private readonly Lock _gate = new();

    private readonly JournalFile[] _files = [.. directory.JournalFiles.Select(path => new JournalFile(directory.Files, path))];
    private readonly int _maxRecordBytes = Math.Min(JournalEntry.MaxRecordBytes, settings.JournalBytes / 4);
    private JournalFile? _filling;
    private int _capacity;
    private ExceptionDispatchInfo? _syncFailure;
    private uint _generation = (uint)Random.Shared.Next();
    private long _periodStart = settings.Clock.GetTimestamp();
    private long _appendsInPeriod;
    private long _unsyncedReleases;
    private bool _isBusy;
    private bool _isClosed;

    /// <summary>How often records have been left to their tables unsynced. Only a sync of every table covers those.</summary>
    public long UnsyncedReleases => Interlocked.Read(ref _unsyncedReleases);

    /// <summary>
    /// Returns false if the caller must write the records to their table. If it throws, the journal may hold them even so.
    /// </summary>
    public bool TryAppend(Backlog backlog, ulong mark, BirthAddress birth, ReadOnlySpan<byte> records)
    {
        if (records.Length > _maxRecordBytes)
        {
            return false;
        }

        lock (_gate)
        {
            if (++_appendsInPeriod == BusyAppends && !_isBusy)
            {
                _isBusy = !HasPeriodEnded();
                StartPeriod();
            }

            if (_filling?.Position + JournalEntry.HeadLength + records.Length > _capacity)
            {
                EndFilling();
            }

            try
            {
                _filling ??= _isBusy && !_isClosed ? BeginFreeFile(mark) : null;
                _filling?.Append(backlog, birth, records);
                return _filling is not null;
            }
            catch
            {
                Rest();
                throw;
            }
        }
    }

    /// <summary>
    /// Makes all that the journal holds durable. If <see cref="UnsyncedReleases"/> is not as expected, that would not be
    /// enough for the caller, so it does nothing and returns false.
    /// </summary>
    public bool TrySync(long? expectedReleases)
    {
        lock (_syncing)
        {
            // The files below count as synced from here on, so a failure must be known before the lock is let go.
            _syncFailure?.Throw();
            JournalFile[] unsynced;
            lock (_gate)
            {
                if (_unsyncedReleases != (expectedReleases ?? _unsyncedReleases))
                {
                    return false;
                }

                unsynced = Array.FindAll(_files, file => file is { Backlogs.Count: > 0, UnsyncedBytes: > 0 });
                _filling?.Reserve(_capacity);
                Array.ForEach(unsynced, file => (file.IsReliedOn, file.UnsyncedBytes) = (true, 0));
            }

            try
            {
                Sync(unsynced);
                return true;
            }
            catch (Exception fault)
            {
                _syncFailure = ExceptionDispatchInfo.Capture(fault);
                throw;
            }
        }
    }

    /// <summary>Call now and then. It releases full files, and removes the journal once the store is no longer busy.</summary>
    public void Tend()
    {
        lock (_gate)
        {
            if (_isBusy && HasPeriodEnded())
            {
                if (_appendsInPeriod < BusyAppends)
                {
                    Rest();
                }

                StartPeriod();
            }
        }

        ReleaseFullFiles();
    }

    /// <summary>Empties and removes the journal for good. No append may be under way.</summary>
    public void Remove()
    {
        lock (_gate)
        {
            Rest();
        }

        ReleaseFullFiles();
    }

    /// <summary>Lets go of the files as they are. The next open replays what is in them.</summary>
    public void Close()
    {
        lock (_releasing)
        {
            lock (_syncing)
            {
                lock (_gate)
                {
                    (_isClosed, _filling) = (true, null);
                    foreach (JournalFile file in _files)
                    {
                        file.Backlogs.Clear();
                        file.Dispose();
                    }
                }
            }
        }
    }

    private void Sync(JournalFile[] files)
    {
        if (Array.Exists(files, file => !file.IsNameDurable))
        {
            directory.Sync();
            Array.ForEach(files, file => file.IsNameDurable = true);
        }

        Array.ForEach(files, file => file.File.Sync());
    }

    private bool HasPeriodEnded() => settings.Clock.GetElapsedTime(_periodStart) >= Period;

    private void StartPeriod() => (_periodStart, _appendsInPeriod) = (settings.Clock.GetTimestamp(), 0);

    private void Rest()
    {
        (_isBusy, _filling) = (false, null);
        StartPeriod();
    }

    private JournalFile? BeginFreeFile(ulong mark)
    {
        JournalFile? free = Array.Find(_files, file => file.Backlogs.Count == 0);
        if (free is not null && _capacity < settings.JournalBytes)
        {
            _capacity = (int)Math.Clamp(storeBytes() / FilesPerStoreSize, settings.JournalBytes / 4, settings.JournalBytes);
        }

        free?.Begin(mark, ++_generation);
        return free;
    }

    private void EndFilling()
    {
        _filling = null;
        if (settings.SettlesInBackground)
        {
            ThreadPool.UnsafeQueueUserWorkItem(journal => journal.TryReleaseFullFiles(), this, preferLocal: false);
        }
    }

    private void TryReleaseFullFiles()
    {
        try
        {
            ReleaseFullFiles();
        }
        catch (Exception)
        {
            // The file keeps its records. The settler's next call to Tend tries again, and reports the fault.
        }
    }

    private void ReleaseFullFiles()
    {
        lock (_releasing)
        {
            foreach (JournalFile file in _files)
            {
                if (Locked(() => file != _filling && file.Backlogs.Count > 0))
                {
                    Release(file);
                }
            }

            if (Locked(() => !_isBusy && Array.Exists(_files, file => file.Exists)))
            {
                DeleteFreeFiles();
            }
        }
    }

    private void Release(JournalFile file)
    {
        file.Backlogs.ForEach(backlog => backlog.Drain());
        lock (_gate)
        {
            if (!file.IsReliedOn)
            {
                Interlocked.Increment(ref _unsyncedReleases);
                file.Backlogs.Clear();
                return;
            }
        }

        syncTables();
        lock (_gate)
        {
            file.Backlogs.Clear();
        }
    }

    private void DeleteFreeFiles()
    {
        lock (_syncing)
        {
            lock (_gate)
            {
                foreach (JournalFile file in _files.Where(file => file != _filling && file is { Exists: true, Backlogs: [] }))
                {
                    file.Delete();
                }
            }
        }
    }

    private bool Locked(Func<bool> condition)
    {
        lock (_gate)
        {
            return condition();
        }
    }
}
