using HybridKV.Values.Cataloging;
using HybridKV.Values.Landing;
using HybridKV.Values.Records;
using HybridKV.Values.Settling;

namespace HybridKV.Values.Collecting;

/// <summary>The result of one walk of the index, at the index's <paramref name="Version"/>.</summary>
internal sealed record LiveCount(long Version, Dictionary<uint, long> BytesByFamily);

/// <summary>
/// Decides when to take a census, and estimates garbage between two. Only the settler changes it; writers read it.
/// </summary>
/// <param name="context">The store.</param>
/// <param name="landed">A sample of what has landed since the last census.</param>
internal sealed class GarbageAccount(SettlingContext context, RecordSample landed)
{
    private static readonly TimeSpan FirstRest = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan ShortestRest = TimeSpan.FromSeconds(1);

    private volatile Reading _last = new(Version: -1, Landed: 0, Live: 0, Garbage: 0, KillRate: 0);
    private (long Version, long At) _seen;

    /// <summary>
    /// A sample of what the last census found. Null if there has been none, and an earlier open has left values.
    /// </summary>
    private volatile RecordSample? _counted = context.Catalog.Current.Any() ? null : new RecordSample();

    /// <summary>The index's version when the samples were last found whole, or -1.</summary>
    private long _sampledVersion = -1;
    private bool _hasStaleCounts;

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

    private TimeProvider Clock => context.Settings.Clock;

    /// <summary>
    /// Call at each step: it also watches for the writes to stop. Where a census is due, a sample is asked first, and if nothing
    /// in it has died, that stands in for the census. So a store that only grows is never walked.
    /// </summary>
    public bool NeedsCensus()
    {
        (long started, long version, long landedBytes) = Now();
        if (!IsCensusDue(version, landedBytes))
        {
            return false;
        }

        if (IsMakingGarbage || _hasStaleCounts || _counted is not { } counted || !AreLive(counted) || !AreLive(landed))
        {
            return true;
        }

        _last = _last with { Landed = landedBytes, Live = _last.Live + landedBytes - _last.Landed };
        (_sampledVersion, TakenAt, Duration) = (version, Clock.GetTimestamp(), Clock.GetElapsedTime(started));
        return false;
    }

    /// <summary>The last census, and an estimate of what has landed since. Null if there is nothing to go by.</summary>
    public Dictionary<uint, long>? EstimateLiveBytesByFamily()
    {
        Dictionary<uint, long> bytes = new(LastCount?.BytesByFamily ?? []);
        foreach (SampledRecord record in landed.Records())
        {
            uint family = StoreKey.Parse(record.StoredKey).Family;
            bytes[family] = bytes.GetValueOrDefault(family) + (long)(record.Weight * (1 - _last.KillRate));
        }

        return _counted is null ? null : bytes;
    }

    /// <summary>Assumes that writes have gone on killing values at the rate that the last census saw.</summary>
    public (long Live, long Garbage) Estimate()
    {
        Reading last = _last;
        long added = context.Counters.BytesLanded.Value - last.Landed;
        long killed = (long)(added * last.KillRate);
        return (last.Live + added - killed, last.Garbage + killed);
    }

    /// <summary>Returns the files in which nothing is live.</summary>
    public HashSet<ValueFile> TakeCensus()
    {
        (long started, long version, long landedBytes) = Now();
        var counted = new RecordSample();
        _hasStaleCounts = true;
        landed.Restart();
        (HashSet<ValueFile> dead, Dictionary<uint, long> families) =
            Census.Take(context.Catalog, context.Index, counted, started, context.Closing);
        (_counted, _hasStaleCounts) = (counted, false);

        // Damaged files cannot be collected, so their garbage must not slow the writers.
        List<ValueFile> files = [.. context.Catalog.Current];
        long garbage = files.Where(file => file.Damage is null || dead.Contains(file)).Sum(file => file.GarbageBytes);
        long live = files.Sum(file => file.LiveBytes) - (context.Counters.BytesLanded.Value - landedBytes);
        double killRate = landedBytes == _last.Landed
            ? 0
            : Math.Clamp((double)(garbage - _last.Garbage) / (landedBytes - _last.Landed), 0, 1);
        _last = new Reading(version, landedBytes, Math.Max(0, live), garbage, killRate < 0.01 ? 0 : killRate);
        (TakenAt, Duration) = (Clock.GetTimestamp(), Clock.GetElapsedTime(started));
        LastCount = new LiveCount(version, families);
        return dead;
    }

    /// <summary>Records have moved, and dead ones may have moved with them, so the files' counts are out of date.</summary>
    public void Moved(long droppedBytes)
    {
        if (_last.Garbage > 0)
        {
            (_last, _sampledVersion, _hasStaleCounts) = (_last with { Version = -1 }, -1, true);
        }

        _last = _last with { Garbage = _last.Garbage - droppedBytes };
    }

    private (long Time, long Version, long LandedBytes) Now() =>
        (Clock.GetTimestamp(), context.Index.Version, context.Counters.BytesLanded.Value);

    private bool IsCensusDue(long version, long landedBytes)
    {
        _seen = version == _seen.Version ? _seen : (version, Clock.GetTimestamp());
        TimeSpan rested = Clock.GetElapsedTime(TakenAt);
        bool hasChanged = version != _last.Version && version != _sampledVersion;
        if (!hasChanged || landedBytes >= DueAtLanded)
        {
            return hasChanged && rested >= Duration / 2;
        }

        // An application has most to do just after it opens a database.
        if (LastCount is null && _sampledVersion < 0)
        {
            return rested >= FirstRest;
        }

        // Deletes land nothing, so time prompts a census too, unless the store is growing fast enough to prompt its own.
        int restFactor =
            Clock.GetElapsedTime(_seen.At) >= ShortestRest ? 2 : landedBytes - _last.Landed > _last.Live / 16 ? 100 : 20;
        return rested >= ShortestRest && rested >= Duration * restFactor;
    }

    private bool AreLive(RecordSample sample)
    {
        List<SampledRecord> records = sample.Records();
        using IPointerProbe probe = context.Index.NewProbe();
        return records.TrueForAll(record => probe.Holds(StoreKey.Parse(record.StoredKey), record.Birth));
    }

    private sealed record Reading(long Version, long Landed, long Live, long Garbage, double KillRate);
}
