using HybridKV.Values.Cataloging;

namespace HybridKV.Values.Settling;

/// <summary>
/// Keeps dead values for as long as a follower can read their pointers from the index's log. Collection goes on as
/// usual, but a retired file with the last copy of a record stays listed until the log has moved past its retirement.
/// Held files do not count as garbage, so they never delay a writer. Used under the step lock.
/// </summary>
internal sealed class LogRetention(Catalog catalog, IIndex index, Errands errands, StoreSettings settings, StoreCounters counters)
{
    private static readonly TimeSpan ShortestRest = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestRest = TimeSpan.FromMinutes(1);

    private long _landedWhenAged;
    private long _heldSinceRoll;
    private ulong _firstSequence;
    private long? _reviewedAt;
    private TimeSpan _rest = ShortestRest;

    /// <summary>The hold for files that are retired now, or null if nobody follows the log.</summary>
    public LogHold? NewHold()
    {
        Age();
        return index.Log.IsFollowed ? new LogHold(index.Log.LastSequence, LandedSince: 0) : null;
    }

    /// <summary>Call inside the commit that retires the files.</summary>
    public void Apply(LogHold? hold, IEnumerable<ValueFile> retired)
    {
        foreach (ValueFile file in retired.Where(file => hold is not null && file.HasLastCopies))
        {
            file.SetHold(hold);
            _heldSinceRoll += file.Length;
            _rest = ShortestRest;
        }
    }

    /// <summary>Brings each hold's count of landed bytes up to date, for the next manifest.</summary>
    public void Age()
    {
        long landed = counters.BytesLanded.Value;
        foreach (ValueFile file in catalog.Held)
        {
            file.SetHold(file.Hold is { } hold ? hold with { LandedSince = hold.LandedSince + landed - _landedWhenAged } : null);
        }

        _landedWhenAged = landed;
    }

    /// <summary>Asks the index how far back its log goes, for the next <see cref="Release"/>.</summary>
    public void Ask(bool eagerly)
    {
        // Pointers fill a memtable slowly. Unless it is flushed, the log would not roll over, and so never expire.
        if (_heldSinceRoll >= settings.FileBytes)
        {
            errands.Ask(nameof(index.RollLog), index.RollLog);
            _heldSinceRoll = 0;
        }

        bool isResting = !eagerly && _reviewedAt is { } at && settings.Clock.GetElapsedTime(at) < _rest;
        if (isResting || !catalog.Held.Any())
        {
            return;
        }

        // RocksDB writes to its LOG at each look, so a store in which nothing changes looks seldom.
        errands.Ask(nameof(index.Log.FirstSequence), () => Volatile.Write(ref _firstSequence, index.Log.FirstSequence()));
        _reviewedAt = settings.Clock.GetTimestamp();
        _rest = TimeSpan.FromTicks(Math.Min(2 * _rest.Ticks, LongestRest.Ticks));
    }

    /// <summary>Ends the holds that have run out, as a commit that the caller must persist.</summary>
    public void Release()
    {
        Age();
        ulong first = Volatile.Read(ref _firstSequence);
        List<ValueFile> expired = [.. catalog.Held.Where(file => file.Hold is { } hold && HasRunOut(hold, first))];
        if (expired.Count > 0)
        {
            catalog.Commit([], [], () => expired.ForEach(file => file.SetHold(null)));
            _rest = ShortestRest;
        }
    }

    /// <summary>
    /// A size limit was chosen for a log of values, and a log of pointers may never reach it. So values count against it
    /// as they would on stock RocksDB, with room for the logs that are not yet archived.
    /// </summary>
    private bool HasRunOut(LogHold hold, ulong firstSequence) =>
        hold.Sequence < firstSequence || hold.LandedSince - (2L * settings.FileBytes) > index.Log.SizeLimit;
}
