using System.Collections.Concurrent;
using HybridKV.Configuration;
using HybridKV.Indexing;
using HybridKV.Interception;
using HybridKV.Monitoring;
using HybridKV.Reading;
using HybridKV.Values.Cataloging;
using HybridKV.Writing;

namespace HybridKV.Databases;

/// <summary>An open database under the plugin. The application holds RocksDB's real handle to it. Thread-safe.</summary>
internal sealed class Database : ReadableDatabase
{
    private static readonly ConcurrentDictionary<nint, Database> Open = new();

    private readonly Attachments _attachments;
    private readonly ConcurrentDictionary<nint, int> _snapshotPins = new();

    /// <summary>Finishes recovery. If this throws, the caller still owns the native database and its handles.</summary>
    public Database(nint handle, int threshold, Attachments attachments, Families families, RocksLog log, bool hasTtl)
        : base(handle, attachments.Store.Value, families, log, hasTtl)
    {
        (Threshold, _attachments) = (threshold, attachments);
        Index = new RocksIndex(handle, Store, families, log, hasTtl ? attachments.Listener : null);
        Statistics = new Statistics(Store, Index, families, threshold);
        try
        {
            if (Store.Catalog.IsWritable)
            {
                Recover();
                Writer = new CommitPipeline(
                    handle, Store, Index, log, new Separator(Store, families, threshold, hasTtl),
                    new CacheUpdate(Store, families, Index));
            }
            else if (attachments.Secondary is not null)
            {
                CatchUp();
            }
        }
        catch
        {
            Store.Stop();
            throw;
        }

        foreach (Family family in Families.All)
        {
            family.GiveToUser();
        }

        Open[handle] = this;
        Instruments.Publish(() => Open.Values.Select(each => new Watched(each.Path, each.Store, each.Errors)));
    }

    public string Path => _attachments.Path;

    public int Threshold { get; }

    public RocksIndex Index { get; }

    public BackgroundErrors Errors => _attachments.Errors;

    /// <summary>Null if the database is not open for writing.</summary>
    public CommitPipeline? Writer { get; }

    public Statistics Statistics { get; }

    public static Database? Find(nint handle) => Open.TryGetValue(handle, out Database? database) ? database : null;

    /// <summary>The instance of this process that has the directory open for writing.</summary>
    public static Database? WriterAt(string path) =>
        Open.Values.FirstOrDefault(each => each.Writer is not null && KernelPath.AreSame(each.Path, path));

    public void Write(in Operation operation, nint options)
    {
        if (Writer is { } writer)
        {
            writer.Commit(operation, options);
        }
        else
        {
            // For RocksDB's own error.
            operation.Apply(Handle, options);
        }
    }

    /// <inheritdoc cref="CommitPipeline.WhileIngesting"/>
    public T WhileIngesting<T>(Func<T> ingest) => Writer is { } writer ? writer.WhileIngesting(ingest) : ingest();

    /// <summary>Runs a call that changes any number of a family's keys without naming them.</summary>
    public void Sweep(nint familyHandle, Action change)
    {
        uint family = Families.IdOf(familyHandle);
        Store.Locations.BeginVoiding(family);
        try
        {
            change();
        }
        finally
        {
            Store.Locations.EndVoiding(family);
            Index.NoteSweep();
        }
    }

    public nint CreateSnapshot()
    {
        int pin = Pins.TakeForSnapshot();
        nint snapshot = Stock.Api.rocksdb_create_snapshot(Handle);
        Pins.Bound(pin, Store.Catalog.NextNumber);
        if (snapshot == 0 || !_snapshotPins.TryAdd(snapshot, pin))
        {
            Pins.Release(pin);
        }

        return snapshot;
    }

    public void ReleaseSnapshot(nint snapshot)
    {
        if (_snapshotPins.TryRemove(snapshot, out int pin))
        {
            Pins.Release(pin);
        }

        Stock.Api.rocksdb_release_snapshot(Handle, snapshot);
    }

    public void CatchUp()
    {
        if (_attachments.Secondary is not { } secondary)
        {
            // For RocksDB's own error.
            Stock.Api.rocksdb_try_catch_up_with_primary(Handle);
            return;
        }

        WriterAt(Path)?.Log.TryShowEveryWrite();
        WhileCatchingUp(() => secondary.CatchUp(Handle, Store));
        foreach (Family family in Families.All)
        {
            Families.Check(Store.Catalog.State, family.Name, family.Id, family.InlineReason, Path);
        }
    }

    public void Close()
    {
        Open.TryRemove(Handle, out _);
        try
        {
            // While RocksDB still holds the directory's lock.
            Store.Close();
        }
        catch (Exception fault)
        {
            // Close has no way to fail, and may be running in a finalizer. This is a crash to the next open, which recovers.
            Errors.Report(fault);
        }
        finally
        {
            Log.HideOurSetting();
            Log.Dispose();
            Families.Close();
            Stock.Api.rocksdb_close(Handle);
            _attachments.Dispose();
        }
    }

    private void Recover()
    {
        // Flushed, as in RocksDB's own recovery. A secondary that has read these writes from the journal never meets them again.
        if (_attachments.Replay.Value.ApplyTo(Handle, Log))
        {
            Index.TrimLog();
        }

        Store.Start(Index);
        Log.Follow(Store.Journal?.Log);
        Families.Reconcile();
        Log.HideOurSetting();
    }
}
