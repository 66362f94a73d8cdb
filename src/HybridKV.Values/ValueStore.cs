using System.Collections.Immutable;
using HybridKV.Values.Caching;
using HybridKV.Values.Cataloging;
using HybridKV.Values.Files;
using HybridKV.Values.Journaling;
using HybridKV.Values.Landing;
using HybridKV.Values.Layouts;
using HybridKV.Values.Reading;
using HybridKV.Values.Records;
using HybridKV.Values.Scheduling;

namespace HybridKV.Values;

/// <summary>
/// The value files of one directory. It opens in two steps around the index's own recovery: the constructor finds what
/// survived, and <see cref="Start"/> takes it on. A writable store relies on the index's lock on the directory, from
/// the constructor until <see cref="Close"/>. Thread-safe once started.
/// </summary>
internal sealed class ValueStore
{
    private readonly SyncFailure _failure = new();
    private readonly UnsyncedTables _unsynced;

    /// <summary>Keeps <see cref="RecordDurable"/> from running once the index may be closing.</summary>
    private readonly Lock _recording = new();
    private IIndex? _index;

    public ValueStore(StoreDirectory directory, StoreSettings settings, bool isWritable)
    {
        Settings = settings;
        Catalog = new Catalog(directory, isWritable, settings);
        Recovery = new Recovery(Catalog, settings.Recovery);
        Reader = new ValueReader(Catalog, Counters);
        Layout = LayoutChoice.Settling(settings);
        _unsynced = new UnsyncedTables(directory, _failure);
        Locations = new LocationCache(settings.Memory.Locations, settings.HashMask);
        CachedReader = new CachedReader(Reader, settings.Memory.Values, Counters);
    }

    public StoreSettings Settings { get; }

    public StoreCounters Counters { get; } = new();

    public Catalog Catalog { get; }

    public Recovery Recovery { get; }

    public ValueReader Reader { get; }

    public CachedReader CachedReader { get; }

    /// <summary>It stays empty unless every change to the index is made known to it.</summary>
    public LocationCache Locations { get; }

    public ILayout Layout { get; }

    /// <summary>Null in a read-only store, as are the next two.</summary>
    public Journal? Journal { get; private set; }

    public Lander? Lander { get; private set; }

    public Settler? Settler { get; private set; }

    public ulong Mark => Catalog.State.Mark;

    public ImmutableArray<SeparatedFamily> Families => Catalog.State.Families;

    /// <summary>Call once the index has every write that survived, durably.</summary>
    public void Start(IIndex index)
    {
        if (!Catalog.IsWritable)
        {
            return;
        }

        if (Catalog.State.Layout != Settings.Layout)
        {
            // Another layout's levels mean nothing to this one. Its runs stay as they are, outside the new structure.
            Catalog.Commit([], [], () =>
            {
                foreach (ValueFile file in Catalog.Current)
                {
                    file.Place(file.Run is null ? Placement.Loose : Placement.Base);
                }

                Catalog.Update(state => state with { Layout = Settings.Layout, LayoutState = [] });
            });
        }

        Recovery.Finish(index.Log);
        Locations.IsFirstLoad = !Catalog.Current.Any();
        var sample = new RecordSample();
        var files = new JournalPair(Catalog.Directory, Catalog.State.Epoch, Settings, index.Log, _unsynced, _failure);
        Journal = new Journal(files, Settings, _failure, () => (Mark, Catalog.Current.Sum(file => file.Length)));
        Lander = new Lander(
            Catalog, LayoutChoice.Landing(Settings, Catalog.State.LandingState), Journal, _unsynced, sample, Settings, Counters);
        Settler = new Settler(Catalog, Journal, index, Locations, Layout, sample, Settings, Counters);
        Settler.Begin();
        Volatile.Write(ref _index, index);
        if (Settings.SettlesInBackground)
        {
            Scheduler.Add(Settler);
        }
    }

    /// <summary>True if the manifest says that the family may hold pointers.</summary>
    public bool Lists(uint familyId)
    {
        foreach (SeparatedFamily family in Families)
        {
            if (family.Id == familyId)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Durably records which families may hold pointers. The first call puts the store on disk.</summary>
    public void SetFamilies(IEnumerable<SeparatedFamily> families, bool hasTtl)
    {
        Catalog.Update(state => state with { Families = [.. families], HasTtl = hasTtl });
        Catalog.PersistWithNumbers();
    }

    /// <summary>
    /// Call before a write that has large values takes its place in the order. Returns false if it must wait, and may not.
    /// </summary>
    public bool TryAdmitWriter(bool mayWait)
    {
        // An unsynced table keeps its file open, so a sync is what bounds their number.
        OpenFiles open = Catalog.OpenFiles;
        if (_unsynced.Count > (open.AreTooMany ? Math.Min(16, open.Limit / 2) : 2 * Settings.MaxLeaves) && Journal is { } journal)
        {
            if (mayWait)
            {
                journal.DrainAndSync();
            }
            else
            {
                Settler?.AskErrand(nameof(journal.DrainAndSync), journal.DrainAndSync);
            }
        }

        return Settler?.TryAdmitWriter(mayWait) != false;
    }

    /// <summary>Call once the index has a write that has replaced or deleted this record.</summary>
    public void CountAsGarbage(KnownRecord record)
    {
        Catalog.FindTable(record.File)?.CountGarbage(record.Pointer.RecordLength);
        Counters.BytesKilled.Add(record.Pointer.RecordLength);
        Counters.RecordsKilled.Add(1);
    }

    public ReadPlan NewPlan(bool isScan) => new(Reader, Settings.Memory, isScan);

    public bool IsPointer(ReadOnlySpan<byte> value) => ValuePointer.Matches(value, Mark);

    /// <summary>Where the index's value is a pointer, with a TTL's timestamp after it or without.</summary>
    public ValuePointer? PointerIn(ReadOnlySpan<byte> value) =>
        IsPointer(value.Length == ValuePointer.SizeWithTimestamp && Catalog.State.HasTtl ? value[..ValuePointer.Size] : value)
            ? ValuePointer.Parse(value)
            : null;

    /// <summary>
    /// Makes every write so far durable without the journal, and says so in the manifest. Call it before the index deletes a
    /// log: recovery then neither replays those writes, nor misses them, nor has to read their values.
    /// </summary>
    public void RecordDurable()
    {
        lock (_recording)
        {
            if (Volatile.Read(ref _index) is not { } index || !Catalog.IsOnDisk)
            {
                return;
            }

            (long started, ulong sequence) = (Settings.Clock.GetTimestamp(), index.Log.LastSequence);
            Journal?.DrainAndSync();
            Catalog.Update(state => state with { IndexedSequence = sequence });
            Catalog.Persist();
            Catalog.ReportSpace();
            Settler?.EarlyFlush.NoteFlush(took: Settings.Clock.GetElapsedTime(started));
        }
    }

    /// <summary>Gives another directory a store of its own with all that has landed. No file may be retired meanwhile.</summary>
    /// <param name="path">The directory.</param>
    /// <param name="earlierFamilies">Those that had pointers when the index's copy began, even if since dropped.</param>
    public void CopyTo(string path, IEnumerable<SeparatedFamily> earlierFamilies)
    {
        // A link to an open table would go on growing.
        SealTables();
        Journal?.Drain();
        Journal?.DrainAndSync();
        StoreCopy.Write(Catalog, new StoreDirectory(Settings.Files, path), earlierFamilies);
    }

    /// <summary>Stops settling and makes everything durable. Reads still work, until <see cref="Release"/>.</summary>
    /// <param name="quieten">Ends the index's background work, whose callbacks may write until then.</param>
    public void Close(Action? quieten = null)
    {
        if (Settler is null || Journal is null)
        {
            return;
        }

        try
        {
            SealTables();
            Settler.Finish();
            quieten?.Invoke();
            if (Catalog.IsOnDisk)
            {
                SealTables();
                Journal.DrainAndSync();
                Journal.Remove();
                Settler.Close();
                Catalog.PersistFinally();
                Catalog.DeleteRetired(ignorePins: true);
            }
        }
        finally
        {
            Stop();
        }
    }

    /// <summary>Returns once the store has stopped using the index, for good.</summary>
    public void Stop()
    {
        Settler?.Dispose();
        lock (_recording)
        {
            _index = null;
        }

        Journal?.Stop();
    }

    public void Release()
    {
        Journal?.Dispose();
        Catalog.Close();
        Locations.Close();
        CachedReader.Close();
    }

    private void SealTables()
    {
        foreach (ValueFile file in Catalog.Current)
        {
            file.Table?.Seal();
        }
    }
}
