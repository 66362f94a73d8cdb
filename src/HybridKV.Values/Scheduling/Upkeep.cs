using HybridKV.Values.Cataloging;
using HybridKV.Values.Collecting;
using HybridKV.Values.Landing;
using HybridKV.Values.Layouts;
using HybridKV.Values.Records;
using HybridKV.Values.Settling;

namespace HybridKV.Values.Scheduling;

/// <summary>
/// A store's background work: the census, collection, and the layout's own settling. It runs only under the
/// <see cref="Settler"/>'s step lock.
/// </summary>
internal sealed class Upkeep(SettlingContext context, ILayout layout, RecordSample landed)
{
    private static readonly TimeSpan StoppedDyingAfter = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan RetryDamageAfter = TimeSpan.FromMinutes(10);

    private readonly Catalog _catalog = context.Catalog;
    private readonly StoreSettings _settings = context.Settings;
    private readonly TimeProvider _clock = context.Settings.Clock;
    private readonly uint _firstNumber = context.Catalog.NextNumber;
    private long _undamagedAt = context.Settings.Clock.GetTimestamp();
    private long _droppedSinceTrim;
    private List<ValueFile> _reportedDamage = [];

    public GarbageAccount Account { get; } = new(context, landed);

    public EarlyFlush EarlyFlush { get; } = new(context.Catalog, context.Index, context.Settings, context.Counters);

    /// <summary>Gives each kind of work one turn, so that none can starve another.</summary>
    public (bool Worked, bool IsIdle) Step(bool eagerly)
    {
        Tidy(eagerly);
        EarlyFlush.StartIfDue(Account.Estimate().Live);
        HashSet<ValueFile> dead = ForgiveDamage() || eagerly || Account.NeedsCensus() ? Account.TakeCensus() : [];
        bool worked = InRound(round => Collect(round, dead, eagerly));
        worked |= InRound(layout.Settle);
        worked |= InRound(Collector.MergeSmallFiles);
        bool isAtRest = !worked && !InRound(round => Collector.Victims(round.Files, _settings, _ => true).Count > 0);
        TrimLog(isAtRest && Account.IsCurrent);
        context.Journal.Tend();
        return (worked, isAtRest && (Account.IsCurrent || !Account.IsMakingGarbage));
    }

    public bool InRound(Func<Round, bool> work)
    {
        // A file found damaged is left out of the next round, so it holds up no other.
        for (int damaged = DamagedFiles().Count; ;)
        {
            ReportDamage();
            try
            {
                using var round = new Round(context);
                return work(round);
            }
            catch (InvalidDataException) when (DamagedFiles().Count > damaged)
            {
                damaged = DamagedFiles().Count;
            }
        }
    }

    public RangeCompaction BeginCompaction(KeyRange range)
    {
        List<ValueFile> files = [.. context.CurrentFiles().Where(file => file.Range.Overlaps(range))];
        AwaitQuiet(files);
        InRound(round => Collector.Collect(round, Account.TakeCensus(), victims: []));
        return new RangeCompaction(files);
    }

    public void NoteDropped(long bytes)
    {
        _droppedSinceTrim += bytes;
        Account.Moved(bytes);

        // The commit has just synced the tables, and a long round must not put this off.
        EarlyFlush.StartIfDue(Account.Estimate().Live);
    }

    /// <summary>What an earlier open left loose is settled too, but is not held against this open's writers.</summary>
    public long? BacklogBase()
    {
        IEnumerable<ValueFile> waiting = _catalog.Current
            .Where(file => file.Placement == Placement.Loose && file.Number >= _firstNumber && file.Damage is null);
        return layout.TakesEveryTable ? waiting.Sum(file => file.LiveBytes) - context.Counters.BytesLanded.Value : null;
    }

    private static void AwaitQuiet(List<ValueFile> files)
    {
        files.ForEach(file => file.Table?.Seal());

        // A writer leaves within one index write, unless RocksDB has stalled it. Then its table waits for a later step.
        SpinWait.SpinUntil(() => files.TrueForAll(file => file.IsQuiet), TimeSpan.FromSeconds(1));
    }

    private void Tidy(bool eagerly)
    {
        context.Journal.ThrowIfFailed();

        // Recovery reads all that is not known to be durable, so that amount is bounded.
        if (_catalog.Current.Sum(file => file.Length - file.DurableLength) > 32L * _settings.FileBytes)
        {
            context.Journal.DrainAndSync();
            _catalog.Persist();
        }

        foreach (ValueFile file in _catalog.Current.Where(
            file => file is { Table.IsQuiet: true, Length: > 0 } && file.DurableLength == file.Length))
        {
            file.Finish();
        }

        context.Retention.Review(eagerly);
        if (_catalog.HasUnstoredCommit)
        {
            _catalog.Persist();
        }

        _catalog.DeleteRetired();
    }

    private List<ValueFile> DamagedFiles() => [.. _catalog.Current.Where(file => file.Damage is not null)];

    private void ReportDamage()
    {
        List<ValueFile> damaged = DamagedFiles();
        foreach (ValueFile file in damaged.Except(_reportedDamage))
        {
            _settings.ReportFault(new InvalidDataException(file.Damage));
        }

        _reportedDamage = damaged;
    }

    /// <summary>A read error may pass, so damaged files get another try now and then. A census must follow.</summary>
    private bool ForgiveDamage()
    {
        List<ValueFile> damaged = DamagedFiles();
        _undamagedAt = damaged.Count == 0 ? _clock.GetTimestamp() : _undamagedAt;
        if (_clock.GetElapsedTime(_undamagedAt) < RetryDamageAfter)
        {
            return false;
        }

        damaged.ForEach(file => file.Forgive());
        _undamagedAt = _clock.GetTimestamp();
        return true;
    }

    /// <summary>Dead files go in the same commit as the first victims, since a commit costs a sync of every open table.</summary>
    private bool Collect(Round round, HashSet<ValueFile> dead, bool eagerly)
    {
        // A file is known to have stopped dying only up to the last census, unless nothing has been written since.
        long knownAt = Account.IsCurrent ? _clock.GetTimestamp() : Account.TakenAt;
        List<ValueFile> victims = Collector.Victims(round.Files, _settings, HasStoppedDying);
        AwaitQuiet(victims);
        victims.RemoveAll(file => !file.IsQuiet || dead.Contains(file));
        return Collector.Collect(round, dead, victims);

        bool HasStoppedDying(ValueFile file) =>
            eagerly || _clock.GetElapsedTime(file.GarbageChangedAt, knownAt) >= StoppedDyingAfter;
    }

    /// <summary>Pointers fill a memtable slowly, so the dead ones would weigh on the disk and on each census for long.</summary>
    private void TrimLog(bool isAtRest)
    {
        long live = Account.Estimate().Live;
        if (_droppedSinceTrim > (isAtRest ? Math.Max(_settings.SmallFileBytes, live / 8) : Math.Max(_settings.FileBytes, live)))
        {
            context.Index.TrimLog();
            _droppedSinceTrim = 0;
        }
    }
}
