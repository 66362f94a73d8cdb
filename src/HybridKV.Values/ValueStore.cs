using System.Collections.Immutable;
using HybridKV.Values.Cataloging;
using HybridKV.Values.Files;
using HybridKV.Values.Landing;
using HybridKV.Values.Layouts;
using HybridKV.Values.Reading;
using HybridKV.Values.Records;
using HybridKV.Values.Settling;

namespace HybridKV.Values;

/// <summary>
/// The value files of one directory. It opens in two steps around the index's own recovery: the constructor finds what
/// survived, and <see cref="Start"/> takes it on. A writable store relies on the index's lock on the directory, from
/// the constructor until <see cref="Close"/>. Thread-safe once started.
/// </summary>
internal sealed class ValueStore
{
    private readonly Lander _lander;

    public ValueStore(string path, StoreSettings settings, bool isWritable)
    {
        Settings = settings;
        var directory = new StoreDirectory(settings.Files, path);
        Catalog = new Catalog(directory, isWritable, settings.Memory.Indexes, settings.Clock);
        Recovery = new Recovery(Catalog);
        Syncer = new Syncer(Catalog, settings);
        Reader = new ValueReader(Catalog, Counters, Syncer.Overlapped.AwaitDurable);
        Layout = LayoutChoice.Settling(settings);
        _lander = new Lander(Catalog, LayoutChoice.Landing(settings, Catalog.State.LandingState), Syncer, settings, Counters);
    }

    public StoreSettings Settings { get; }

    public StoreCounters Counters { get; } = new();

    public Catalog Catalog { get; }

    public Recovery Recovery { get; }

    public Syncer Syncer { get; }

    public ValueReader Reader { get; }

    public ILayout Layout { get; }

    /// <summary>Null in a read-only store.</summary>
    public Settler? Settler { get; private set; }

    public ulong Mark => Catalog.State.Mark;

    public ImmutableArray<SeparatedFamily> Families => Catalog.State.Families;

    /// <summary>Call once the index has recovered.</summary>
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
                    file.Placement = file.Run is null ? Placement.Loose : Placement.Base;
                }

                Catalog.Update(state => state with { Layout = Settings.Layout, LayoutState = [] });
            });
        }

        Recovery.Finish();
        Settler = new Settler(Catalog, Syncer, index, Layout, Settings, Counters);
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
        Catalog.Persist();
    }

    /// <summary>After a failed sync, even a write with no large value could be lost behind an earlier pointer.</summary>
    public void ThrowIfFailed() => Syncer.ThrowIfFailed();

    public LandingBatch BeginLanding()
    {
        Settler?.AdmitWriter();
        return LandingBatch.Begin(_lander);
    }

    public ReadPlan NewPlan(bool isScan) => new(Reader, Settings.Memory, isScan);

    public bool IsPointer(ReadOnlySpan<byte> value) => ValuePointer.Matches(value, Mark);

    /// <summary>Makes every value that has landed durable.</summary>
    public void Sync() => Syncer.SyncWrites();

    /// <summary>For a flush of the index. It also moves the durable marks, so that recovery need not read so much.</summary>
    public void SyncAndRecord()
    {
        long started = Settings.Clock.GetTimestamp();
        Syncer.Sync();
        if (Catalog.IsOnDisk)
        {
            Catalog.Persist();
        }

        Settler?.EarlyFlush.NoteFlush(took: Settings.Clock.GetElapsedTime(started));
    }

    /// <summary>Gives another directory a store of its own with all that has landed. No file may be retired meanwhile.</summary>
    public void CopyTo(string path)
    {
        // A link to an open table would go on growing.
        SealTables();
        DrainTables();
        Syncer.Sync();
        StoreCopy.Write(Catalog, Catalog.Directory with { Path = path });
    }

    /// <summary>Puts all that has landed in the tables' own files, for someone who is about to copy them.</summary>
    public void DrainTables()
    {
        foreach (ValueFile file in Catalog.Current)
        {
            file.Table?.Drain();
        }
    }

    /// <summary>Stops settling and makes everything durable. Reads still work, until <see cref="Release"/>.</summary>
    public void Close()
    {
        if (Settler is null)
        {
            return;
        }

        try
        {
            if (Catalog.IsOnDisk)
            {
                SealTables();
                Syncer.Sync();
                Syncer.Journal.Remove();
                Settler.Finish();
                Catalog.PersistFinally();
                Catalog.DeleteRetired(ignorePins: true);
            }
        }
        finally
        {
            Settler.Stop();
        }
    }

    public void Release()
    {
        Syncer.Journal.Close();
        Catalog.Close();
    }

    private void SealTables()
    {
        foreach (ValueFile file in Catalog.Current)
        {
            file.Table?.Seal();
        }
    }
}
