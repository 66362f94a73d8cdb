using HybridKV.Values.Caching;
using HybridKV.Values.Cataloging;
using HybridKV.Values.Collecting;
using HybridKV.Values.Journaling;
using HybridKV.Values.Landing;
using HybridKV.Values.Layouts;
using HybridKV.Values.Records;
using HybridKV.Values.Settling;

namespace HybridKV.Values.Scheduling;

/// <summary>Each reason is counted apart, so that one call too many to resume cannot undo a pause for another.</summary>
internal enum PauseReason
{
    FileDeletionsDisabled,
    BackgroundWorkPaused,
    Closing,
}

/// <summary>
/// Decides when a store's <see cref="Upkeep"/> runs, one step at a time. Whoever holds the step lock has the set of files
/// to itself, but for new tables. Thread-safe.
/// </summary>
internal sealed class Settler : IDisposable
{
    private const long Busy = -1, Unsure = -2;
    private static readonly TimeSpan RetryAfter = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan BriefOpen = TimeSpan.FromSeconds(10);

    private readonly Lock _stepping = new();
    private readonly CancellationTokenSource _closing = new();
    private readonly List<PauseReason> _pauses = [];
    private readonly SettlingContext _context;
    private readonly Throttle _throttle;
    private readonly Upkeep _upkeep;
    private readonly long _openedAt;
    private int _waiters;
    private int _isAsked;
    private long _landedWhenIdle = Busy;
    private long _wakeAtLanded;
    private long? _failedAt;

    public Settler(
        Catalog catalog, Journal journal, IIndex index, LocationCache locations, ILayout layout, RecordSample landed,
        StoreSettings settings, StoreCounters counters)
    {
        _throttle = new Throttle(settings, counters);
        _context = new SettlingContext(catalog, journal, index, settings, counters, _closing.Token)
        {
            Locations = locations,
            ShouldYield = () => Volatile.Read(ref _waiters) > 0,
            Working = () => Interlocked.Exchange(ref _landedWhenIdle, Busy),
            Pace = bytes => _throttle.PaceSettling(bytes, Account),
            Dropped = Dropped,
        };
        (_upkeep, _openedAt) = (new Upkeep(_context, layout, landed), Clock.GetTimestamp());
    }

    public GarbageAccount Account => _upkeep.Account;

    public EarlyFlush EarlyFlush => _upkeep.EarlyFlush;

    public IReadOnlyDictionary<int, long> BytesWrittenByLevel => _context.BytesWrittenByLevel;

    /// <summary>The fault that ended the last step, if one did. The step is tried again after a while.</summary>
    public Exception? LastFault { get; private set; }

    private TimeProvider Clock => _context.Settings.Clock;

    private bool MayWork => _pauses.Count == 0 && _context.Catalog.IsOnDisk;

    /// <summary>True when no work is under way or in sight. If that is not known, it has the settler look at once.</summary>
    public bool ProbeIdle()
    {
        long landedWhenIdle = Interlocked.Read(ref _landedWhenIdle);
        bool isIdle = landedWhenIdle == _context.Counters.BytesLanded.Value;
        if (!isIdle && landedWhenIdle != Busy)
        {
            Volatile.Write(ref _isAsked, 1);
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
        bool restsAfterFault = _failedAt is { } failedAt && Clock.GetElapsedTime(failedAt) < RetryAfter;
        if (restsAfterFault || Volatile.Read(ref _waiters) > 0 || !_stepping.TryEnter())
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
            Failed(fault);
            return false;
        }
        finally
        {
            _stepping.Exit();
        }
    }

    /// <summary>Does some of the work that is due. Returns false if there was none.</summary>
    /// <param name="eagerly">Takes a census of every file, and treats all garbage as having stopped growing.</param>
    public bool Step(bool eagerly = false)
    {
        lock (_stepping)
        {
            (long landed, StoreSettings settings) = (_context.Counters.BytesLanded.Value, _context.Settings);
            Outlook outlook = MayWork ? _upkeep.Step(eagerly, Interlocked.Exchange(ref _isAsked, 0) == 1) : Outlook.Idle;
            Interlocked.Exchange(
                ref _landedWhenIdle, outlook == Outlook.Idle ? landed : outlook == Outlook.Unsure ? Unsure : Busy);

            // Writers wake the settler for the next review, or when a log may have been sealed.
            long wakeAfter = Math.Clamp(Account.DueAtLanded - landed, settings.ReviewBytes, settings.FileBytes / 2);
            Interlocked.Exchange(ref _wakeAtLanded, landed + wakeAfter);
            _throttle.BacklogBase = _upkeep.BacklogBase();
            return outlook == Outlook.Working;
        }
    }

    /// <summary>Settles and collects a range, unless settling is paused. A fault goes to <see cref="LastFault"/>.</summary>
    public void Compact(KeyRange range)
    {
        RangeCompaction? compaction = null;
        while (TryUnlessPaused(() => _upkeep.InRound((compaction ??= _upkeep.BeginCompaction(range)).Step)))
        {
            // The lock is let go between merges, so that a checkpoint need not wait for them all.
        }
    }

    /// <summary>The last step. Without it, a store that is only ever open briefly keeps its garbage and small files.</summary>
    public void Finish() => Exclusively(() =>
    {
        if (_context.Settings.SettlesInBackground && Clock.GetElapsedTime(_openedAt) < BriefOpen)
        {
            TryUnlessPaused(_upkeep.CollectBriefly);
        }

        TryUnlessPaused(() => _upkeep.InRound(Collector.MergeSmallFiles));
        _context.Retention.Age();
        GarbageDoubt doubt = Account.Close();
        _context.Catalog.Update(state => state with { Doubt = doubt });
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

    private bool TryUnlessPaused(Func<bool> work)
    {
        bool result = false;
        Exclusively(() =>
        {
            try
            {
                result = MayWork && work();
            }
            catch (Exception fault)
            {
                Failed(fault);
            }
        });
        return result;
    }

    private void Failed(Exception fault)
    {
        (LastFault, _failedAt, _throttle.IsEngaged) = (fault, Clock.GetTimestamp(), false);
        if (fault is not OperationCanceledException || !_closing.IsCancellationRequested)
        {
            _context.Settings.ReportFault(fault);
        }
    }

    private void Dropped(long bytes)
    {
        _upkeep.NoteDropped(bytes);
        _throttle.BacklogBase = _upkeep.BacklogBase();
    }
}
