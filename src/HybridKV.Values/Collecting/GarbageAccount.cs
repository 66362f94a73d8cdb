using HybridKV.Values.Cataloging;
using HybridKV.Values.Settling;

namespace HybridKV.Values.Collecting;

/// <summary>The result of one walk of the index, at the index's <paramref name="Version"/>.</summary>
internal sealed record LiveCount(long Version, Dictionary<uint, long> BytesByFamily, TimeSpan Took);

/// <summary>
/// Decides when to take a census, and estimates garbage between two. Only the settler changes it; writers read it.
/// </summary>
internal sealed class GarbageAccount(SettlingContext context)
{
    private static readonly TimeSpan FirstRest = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan ShortestRest = TimeSpan.FromSeconds(1);

    private volatile Reading _last = new(Version: -1, Landed: 0, Live: 0, Garbage: 0, KillRate: 0);
    private (long Version, long At) _seen;

    public long TakenAt { get; private set; } = context.Settings.Clock.GetTimestamp();

    public TimeSpan Duration { get; private set; }

    public LiveCount? LastCount { get; private set; }

    /// <summary>True if nothing has been written or deleted since the last census.</summary>
    public bool IsCurrent => _last.Version == context.Index.Version;

    public bool IsMakingGarbage => _last.KillRate > 0;

    /// <summary>
    /// The count of landed bytes at which the next census is due. While writes kill nothing, that is when collection
    /// would have to start if they had all been overwrites.
    /// </summary>
    public long DueAtLanded => _last.Landed + Math.Max(
        Collector.Slack(context.Settings),
        IsMakingGarbage ? _last.Live / 8 : Math.Max(_last.Live / 8, (long)(Collector.StartShare * _last.Live) - _last.Garbage));

    /// <summary>Call at each step: it also watches for the writes to stop.</summary>
    public bool IsCensusDue()
    {
        TimeProvider clock = context.Settings.Clock;
        (long version, long landed) = (context.Index.Version, context.Counters.BytesLanded.Value);
        _seen = version == _seen.Version ? _seen : (version, clock.GetTimestamp());
        TimeSpan rested = clock.GetElapsedTime(TakenAt);
        if (version == _last.Version || landed >= DueAtLanded)
        {
            return version != _last.Version && rested >= Duration / 2;
        }

        // An application has most to do just after it opens a database.
        if (LastCount is null)
        {
            return rested >= FirstRest;
        }

        // Deletes land nothing, so time prompts a census too, unless the store is growing fast enough to prompt its own.
        int restFactor = clock.GetElapsedTime(_seen.At) >= ShortestRest ? 2 : landed - _last.Landed > _last.Live / 16 ? 100 : 20;
        return rested >= ShortestRest && rested >= Duration * restFactor;
    }

    /// <summary>Assumes that writes have gone on killing values at the rate that the last census saw.</summary>
    public (long Live, long Garbage) Estimate()
    {
        Reading last = _last;
        long landed = context.Counters.BytesLanded.Value - last.Landed;
        long killed = (long)(landed * last.KillRate);
        return (last.Live + landed - killed, last.Garbage + killed);
    }

    /// <summary>Returns the files in which nothing is live.</summary>
    public HashSet<ValueFile> TakeCensus()
    {
        TimeProvider clock = context.Settings.Clock;
        (long started, long version, long landed) =
            (clock.GetTimestamp(), context.Index.Version, context.Counters.BytesLanded.Value);
        (HashSet<ValueFile> dead, Dictionary<uint, long> families) =
            Census.Take(context.Catalog, context.Index, started, context.Closing);

        // Damaged files cannot be collected, so their garbage must not slow the writers.
        List<ValueFile> files = [.. context.Catalog.Current];
        long garbage = files.Where(file => file.Damage is null || dead.Contains(file)).Sum(file => file.GarbageBytes);
        long live = files.Sum(file => file.LiveBytes) - (context.Counters.BytesLanded.Value - landed);
        double killRate = landed == _last.Landed
            ? 0
            : Math.Clamp((double)(garbage - _last.Garbage) / (landed - _last.Landed), 0, 1);
        _last = new Reading(version, landed, Math.Max(0, live), garbage, killRate < 0.01 ? 0 : killRate);
        (TakenAt, Duration) = (clock.GetTimestamp(), clock.GetElapsedTime(started));
        LastCount = new LiveCount(version, families, Duration);
        return dead;
    }

    /// <summary>Records have moved, and dead ones may have moved with them, so the files' counts are out of date.</summary>
    public void Moved(long droppedBytes) =>
        _last = _last with { Garbage = _last.Garbage - droppedBytes, Version = _last.Garbage > 0 ? -1 : _last.Version };

    private sealed record Reading(long Version, long Landed, long Live, long Garbage, double KillRate);
}
