using HybridKV.Values.Cataloging;
using HybridKV.Values.Collecting;
using HybridKV.Values.Landing;
using HybridKV.Values.Layouts;
using HybridKV.Values.Records;

namespace HybridKV.Values.Settling;

/// <summary>Each reason is counted apart, so that one call too many to resume cannot undo a pause for another.</summary>
internal enum PauseReason
{
    FileDeletionsDisabled,
    BackgroundWorkPaused,
    Closing,
}

/// <summary>
/// Runs a store's background work, one step at a time: census, collection and the layout's own settling. Whoever holds
/// the step lock has the set of files to itself, but for new tables. Thread-safe.
/// </summary>
internal sealed class Settler : IDisposable
{
    private const long Busy = -1;
    private static readonly TimeSpan StoppedDyingAfter = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan RetryAfter = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan RetryDamageAfter = TimeSpan.FromMinutes(10);

    private readonly Lock _stepping = new();
    private readonly CancellationTokenSource _closing = new();
    private readonly SettlingContext _context;
    private readonly ILayout _layout;
    private readonly Throttle _throttle;
    private readonly List<PauseReason> _pauses = [];
    private readonly uint _firstNumber;
    private int _waiters;
    private long _landedWhenIdle = Busy;
    private long _wakeAtLanded;
    private long _droppedSinceTrim;
    private long _undamagedAt;
    private long? _failedAt;

    public Settler(Catalog catalog, Syncer syncer, IIndex index, ILayout layout, StoreSettings settings, StoreCounters counters)
    {
        (_layout, _firstNumber, _throttle) = (layout, catalog.NextNumber, new Throttle(settings, counters));
        _context = new SettlingContext(catalog, syncer, index, settings, counters, _closing.Token)
        {
            ShouldYield = () => Volatile.Read(ref _waiters) > 0,
            Working = () => Interlocked.Exchange(ref _landedWhenIdle, Busy),
            Pace = Pace,
            Dropped = Dropped,
        };
        (Account, _undamagedAt) = (new GarbageAccount(_context), Clock.GetTimestamp());
    }

    public GarbageAccount Account { get; }

    public IReadOnlyDictionary<int, long> BytesWrittenByLevel => _context.BytesWrittenByLevel;

    /// <summary>The fault that ended the last step, if one did. The step is tried again after a while.</summary>
    public Exception? LastFault { get; private set; }

    private TimeProvider Clock => _context.Settings.Clock;

    /// <summary>True when no work is under way or in sight. If that is not known, it has the settler look at once.</summary>
    public bool ProbeIdle()
    {
        long landedWhenIdle = Interlocked.Read(ref _landedWhenIdle);
        bool isIdle = landedWhenIdle == _context.Counters.BytesLanded.Value;
        if (!isIdle && landedWhenIdle != Busy)
        {
            Scheduler.Wake(this);
        }

        return isIdle;
    }

    /// <summary>Called by each writer, before it lands anything. It may sleep.</summary>
    public void AdmitWriter()
    {
        if (_throttle.TryClaimReview(out long bytes))
        {
            _throttle.Charge(bytes, _throttle.Lag(Account));
            if (_context.Counters.BytesLanded.Value >= Interlocked.Read(ref _wakeAtLanded))
            {
                Scheduler.Wake(this);
            }
        }

        _throttle.DelayWriter();
    }

    /// <summary>Runs an action while no file is being replaced or deleted.</summary>
    public void Exclusively(Action action)
    {
        Interlocked.Increment(ref _waiters);
        lock (_stepping)
        {
            Interlocked.Decrement(ref _waiters);
            action();
        }
    }

    /// <summary>Returns once no step is running. None starts until each pause has had its <see cref="Resume"/>.</summary>
    public void Pause(PauseReason reason) => Exclusively(() =>
    {
        _pauses.Add(reason);
        _throttle.IsEngaged = false;
    });

    public void Resume(PauseReason reason) => Exclusively(() => _pauses.Remove(reason));

    /// <summary>Returns true if there may be more to do at once. It throws nothing.</summary>
    public bool StepInBackground()
    {
        if (Volatile.Read(ref _waiters) > 0 || (_failedAt is { } failedAt && Clock.GetElapsedTime(failedAt) < RetryAfter) || !_stepping.TryEnter())
        {
            return false;
        }

        try
        {
            _throttle.IsEngaged = _pauses.Count == 0 && _failedAt is null;
            bool worked = Step();
            (LastFault, _failedAt) = (null, null);
            return worked;
        }
        catch (Exception fault)
        {
            (LastFault, _failedAt, _throttle.IsEngaged) = (fault, Clock.GetTimestamp(), false);
            return false;
        }
        finally
        {
            _stepping.Exit();
        }
    }

    /// <summary>Does some of the work that is due. Returns false if there was none.</summary>
    /// <param name="eagerly">Takes a census now, and treats all garbage as having stopped growing.</param>
    public bool Step(bool eagerly = false)
    {
        lock (_stepping)
        {
            long landed = _context.Counters.BytesLanded.Value;
            if (_pauses.Count > 0 || !_context.Catalog.IsOnDisk)
            {
                Interlocked.Exchange(ref _landedWhenIdle, landed);
                return false;
            }

            Tidy();
            bool worked = (ForgiveDamage() | Account.IsCensusDue() || eagerly) && DiscardDeadFiles();
            worked |= InRound(round => Collect(round, eagerly));
            worked |= InRound(_layout.Settle);
            worked |= InRound(Collector.MergeSmallFiles);
            List<ValueFile> intact = [.. _context.CurrentFiles().Where(file => file.Damage is null)];
            bool isAtRest = !worked && Collector.Victims(intact, _context.Settings, _ => true).Count == 0;
            TrimLog(isAtRest && Account.IsCurrent);
            Interlocked.Exchange(ref _landedWhenIdle, isAtRest && (Account.IsCurrent || !Account.IsMakingGarbage) ? landed : Busy);

            // Writers wake the settler for the next census, or when a log may have been sealed.
            long wakeAfter = Math.Clamp(Account.DueAtLanded - landed, _context.Settings.ReviewBytes, _context.Settings.FileBytes / 2);
            Interlocked.Exchange(ref _wakeAtLanded, landed + wakeAfter);
            UpdateBacklog();
            return worked;
        }
    }

    /// <summary>Settles and collects all that has landed in a range, unless settling is paused. See <see cref="LastFault"/>.</summary>
    public void Compact(KeyRange range)
    {
        RangeCompaction? compaction = null;
        while (TryUnlessPaused(() => InRound((compaction ??= BeginCompaction(range)).Step)))
        {
            // The lock is let go between merges, so that a checkpoint need not wait for them all.
        }
    }

    /// <summary>The last step. A store that is only ever open briefly would otherwise never have its small files joined.</summary>
    public void Finish() => Exclusively(() =>
    {
        TryUnlessPaused(() => InRound(Collector.MergeSmallFiles));
        Pause(PauseReason.Closing);
    });

    /// <summary>Abandons any step that is running, and starts no other.</summary>
    public void Stop()
    {
        Scheduler.Remove(this);
        _closing.Cancel();
        Pause(PauseReason.Closing);
    }

    public void Dispose() => Stop();

    private static void AwaitQuiet(List<ValueFile> files)
    {
        files.ForEach(file => file.Table?.Seal());

        // A writer leaves within one index write, unless RocksDB has stalled it. Then its table waits for a later step.
        SpinWait.SpinUntil(() => files.TrueForAll(file => file.IsQuiet), TimeSpan.FromSeconds(1));
    }

    private bool TryUnlessPaused(Func<bool> work)
    {
        bool result = false;
        Exclusively(() =>
        {
            try
            {
                result = _pauses.Count == 0 && _context.Catalog.IsOnDisk && work();
            }
            catch (Exception fault)
            {
                (LastFault, _failedAt) = (fault, Clock.GetTimestamp());
            }
        });
        return result;
    }

    private RangeCompaction BeginCompaction(KeyRange range)
    {
        List<ValueFile> files = [.. _context.CurrentFiles().Where(file => file.Range.Overlaps(range))];
        AwaitQuiet(files);
        DiscardDeadFiles();
        return new RangeCompaction(files);
    }

    private bool InRound(Func<Round, bool> work)
    {
        // A file found damaged is left out of the next round, so it holds up no other.
        for (int damaged = DamagedFiles(); ;)
        {
            try
            {
                using var round = new Round(_context);
                return work(round);
            }
            catch (InvalidDataException) when (DamagedFiles() > damaged)
            {
                damaged = DamagedFiles();
            }
        }
    }

    /// <summary>A read error may pass, so damaged files get another try now and then. A census must follow.</summary>
    private bool ForgiveDamage()
    {
        List<ValueFile> damaged = [.. _context.Catalog.Current.Where(file => file.Damage is not null)];
        _undamagedAt = damaged.Count == 0 ? Clock.GetTimestamp() : _undamagedAt;
        if (Clock.GetElapsedTime(_undamagedAt) < RetryDamageAfter)
        {
            return false;
        }

        damaged.ForEach(file => file.Damage = null);
        _undamagedAt = Clock.GetTimestamp();
        return true;
    }

    private int DamagedFiles() => _context.Catalog.Current.Count(file => file.Damage is not null);

    private void Tidy()
    {
        Catalog catalog = _context.Catalog;
        _context.Syncer.ThrowIfFailed();

        // Recovery reads all that is not known to be durable, so that amount is bounded.
        if (catalog.Current.Sum(file => file.Length - file.DurableLength) > 32L * _context.Settings.FileBytes)
        {
            _context.Syncer.Sync();
            catalog.Persist();
        }

        foreach (ValueFile file in catalog.Current.Where(file => file.IsQuiet && file.DurableLength == file.Length && file.Length > 0))
        {
            file.Table = null;
        }

        if (catalog.HasUnstoredCommit)
        {
            catalog.Persist();
        }

        catalog.DeleteRetired();
    }

    /// <summary>Pointers fill a memtable slowly, so the dead ones would weigh on the disk and on each census for long.</summary>
    private void TrimLog(bool isAtRest)
    {
        long live = Account.Estimate().Live;
        if (_droppedSinceTrim > (isAtRest ? Math.Max(_context.Settings.SmallFileBytes, live / 8) : Math.Max(_context.Settings.FileBytes, live)))
        {
            _context.Index.TrimLog();
            _droppedSinceTrim = 0;
        }
    }

    private bool DiscardDeadFiles()
    {
        HashSet<ValueFile> dead = Account.TakeCensus();
        return dead.Count > 0 && InRound(round =>
        {
            foreach (ValueFile file in dead)
            {
                round.Discard(file);
            }

            round.Commit();
            return true;
        });
    }

    private bool Collect(Round round, bool eagerly)
    {
        List<ValueFile> victims = Collector.Victims(round.Files, _context.Settings, file => eagerly
            || (Account.IsCurrent ? Clock.GetElapsedTime(file.GarbageChangedAt) : Clock.GetElapsedTime(file.GarbageChangedAt, Account.TakenAt)) >= StoppedDyingAfter);
        AwaitQuiet(victims);
        victims.RemoveAll(file => !file.IsQuiet);
        if (victims.Count > 0)
        {
            Collector.Collect(round, victims);
        }

        return victims.Count > 0;
    }

    private void Pace(int bytes) => _throttle.PaceSettling(bytes, Account);

    private void Dropped(long bytes)
    {
        _droppedSinceTrim += bytes;
        Account.Moved(bytes);
        UpdateBacklog();
    }

    /// <summary>What an earlier open left loose is settled too, but is not held against this open's writers.</summary>
    private void UpdateBacklog() => _throttle.BacklogBase = !_layout.TakesEveryTable ? null
        : _context.Catalog.Current.Where(file => file.Placement == Placement.Loose && file.Number >= _firstNumber && file.Damage is null).Sum(file => file.LiveBytes)
            - _context.Counters.BytesLanded.Value;
}
