using HybridKV.Values.Cataloging;
using HybridKV.Values.Settling;

namespace HybridKV.Values.Scheduling;

/// <summary>
/// Has the index flush its pointers long before they fill a memtable. One that was sized for values holds so many of them
/// that each put and get spends much of its time on cache misses there. Thread-safe.
/// </summary>
internal sealed class EarlyFlush(Catalog catalog, IIndex index, Errands errands, StoreSettings settings, StoreCounters counters)
{
    /// <summary>A flush syncs every open table, so slow syncs space them out. A hard disk gets none.</summary>
    private const int RestsPerSync = 4;

    /// <summary>The index rewrites much of itself after every few flushes, so a large store has fewer.</summary>
    private const int FlushesPerStoreSize = 8;

    private volatile Flush _last = new(Records: 0, Bytes: 0, At: 0, Took: TimeSpan.Zero);
    private Action? _waiting;

    private bool IsRested => _last is var last && settings.Clock.GetElapsedTime(last.At) >= RestsPerSync * last.Took;

    /// <summary>Call at every flush of the index, whatever its cause, with the time that syncing the tables took.</summary>
    public void NoteFlush(TimeSpan took) =>
        _last = new Flush(counters.RecordsLanded.Value, counters.BytesLanded.Value, settings.Clock.GetTimestamp(), took);

    /// <summary>Runs a flush at once, unless the tables were synced just now. Then it becomes an errand a moment later.</summary>
    public void StartWhenRested(Action flush)
    {
        Volatile.Write(ref _waiting, flush);
        TakeWaiting()?.Invoke();
    }

    public void StartIfDue(long liveBytes)
    {
        if (TakeWaiting() is { } waiting)
        {
            errands.Ask(nameof(StartWhenRested), waiting);
        }

        Flush last = _last;
        if (!catalog.IsHardDisk && counters.RecordsLanded.Value - last.Records >= settings.PointersPerFlush
            && counters.BytesLanded.Value - last.Bytes >= liveBytes / FlushesPerStoreSize && IsRested)
        {
            NoteFlush(last.Took);
            errands.Ask(nameof(index.StartFlush), () => index.StartFlush(settings.PointersPerFlush / 2));
        }
    }

    private Action? TakeWaiting()
    {
        if (!IsRested || Interlocked.Exchange(ref _waiting, null) is not { } waiting)
        {
            return null;
        }

        NoteFlush(_last.Took);
        return waiting;
    }

    private sealed record Flush(long Records, long Bytes, long At, TimeSpan Took);
}
