using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using HybridKV.Configuration;
using HybridKV.Indexing;
using HybridKV.Interception;
using HybridKV.Monitoring;
using HybridKV.Reading;
using HybridKV.Values;
using HybridKV.Values.Cataloging;
using HybridKV.Writing;

namespace HybridKV.Databases;

/// <summary>An open database under the plugin. The application holds RocksDB's real handle to it. Thread-safe.</summary>
internal sealed unsafe class Database : ReadableDatabase
{
    /// <summary>
    /// By the address of RocksDB's object. A handle is only a box around that, and each callback gets a new one.
    /// </summary>
    private static readonly ConcurrentDictionary<nint, Database> Open = new();

    /// <summary>The same for the object under a TTL's layer, which is what listeners are given.</summary>
    private static readonly ConcurrentDictionary<nint, Database> OpenUnderneath = new();

    private static readonly nint DefaultWrite = Engine.rocksdb_writeoptions_create();

    private readonly Attachments _attachments;
    private readonly ConcurrentDictionary<nint, int> _snapshotPins = new();
    private readonly nint _outermost;
    private readonly Counter _manualCompactionBans = new();

    /// <summary>Finishes recovery. If this throws, the caller still owns the native database and its handles.</summary>
    public Database(
        nint handle, int threshold, Attachments attachments, Families families, Announcer announcer, RocksLog log,
        DatabaseSettings settings, bool hasTtl)
        : base(handle, attachments.Store.Value, families, log, hasTtl)
    {
        (Threshold, _attachments, _outermost, attachments.Listener.Families) = (threshold, attachments, handle, families);
        (Announcer, Flusher) = (announcer, new Flusher(handle, Store, families, settings, hasTtl));
        Index = new RocksIndex(handle, Store, families, log, Flusher, hasTtl ? attachments.Listener : null);
        Statistics = new Statistics(Store, Index, families, threshold);
        try
        {
            if (Store.Catalog.IsWritable)
            {
                Recover();
                Writer = new CommitPipeline(
                    handle, Store, Index, log, new Admission(handle, Store, families, Index, Flusher),
                    new Separator(Store, families, threshold, hasTtl), new CacheUpdate(Store, families, Index));
                SeparateStragglers(hasTtl);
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

        Open[*(nint*)handle] = this;
        attachments.Gate.Open(MeetCallback);
        Instruments.Publish(() => Open.Values.Select(each => new Watched(each.Path, each.Store, each.Errors)));
    }

    public static IEnumerable<Database> All => Open.Values;

    public string Path => _attachments.Path;

    public Announcer Announcer { get; }

    public int Threshold { get; }

    public RocksIndex Index { get; }

    public Flusher Flusher { get; }

    /// <summary>False between the program's calls to disable and to enable them.</summary>
    public bool AllowsManualCompaction => _manualCompactionBans.Value <= 0;

    public BackgroundErrors Errors => _attachments.Errors;

    /// <summary>Null if the database is not open for writing.</summary>
    public CommitPipeline? Writer { get; }

    public Statistics Statistics { get; }

    public static Database? Find(nint handle) =>
        handle != 0
        && (Open.TryGetValue(*(nint*)handle, out Database? found) || OpenUnderneath.TryGetValue(*(nint*)handle, out found))
            ? found
            : null;

    /// <summary>The instance of this process that has the directory open for writing.</summary>
    public static Database? WriterAt(string path) =>
        Open.Values.FirstOrDefault(each => each.Writer is not null && KernelPath.AreSame(each.Path, path));

    public void Write(in Operation operation, nint options)
    {
        if (Writer is not { } writer)
        {
            // For RocksDB's own error.
            operation.Apply(Handle, options);
        }
        else if (Handle == _outermost)
        {
            writer.Commit(operation, options);
        }
        else
        {
            writer.Commit(operation with { Underneath = Handle }, options);
        }
    }

    /// <summary>A write of the plugin's own, with the default options.</summary>
    public void Put(Family family, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        fixed (byte* keyStart = key, valueStart = value)
        {
            Write(
                new Operation(
                    OperationKind.Put, family.Handle, (nint)keyStart, (nuint)key.Length, (nint)valueStart, (nuint)value.Length),
                DefaultWrite);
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

    /// <summary>RocksDB counts these calls, and ignores one too many to enable them.</summary>
    public void BanManualCompaction(bool bans) => _manualCompactionBans.Add(bans ? 1 : AllowsManualCompaction ? 0 : -1);

    public void FollowOptions(IEnumerable<(string Option, string Value)> changes)
    {
        Flusher.Settings = ChangedOptions.Apply(Flusher.Settings, changes, DatabaseSettings.Followed);
        Store.Catalog.OpenFiles.Limit = Flusher.Settings.MostOpenFiles;
    }

    public nint CreateSnapshot()
    {
        int pin = Pins.TakeForSnapshot();
        nint snapshot = Engine.rocksdb_create_snapshot(Handle);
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

        Engine.rocksdb_release_snapshot(Handle, snapshot);
    }

    public void CatchUp()
    {
        if (_attachments.Secondary is not { } secondary)
        {
            // For RocksDB's own error.
            Engine.rocksdb_try_catch_up_with_primary(Handle);
            return;
        }

        WriterAt(Path)?.Log.TryShowEveryWrite();
        WhileCatchingUp(() => secondary.CatchUp(Handle, Store));
        foreach (Family family in Families.All)
        {
            Families.Check(Store.Catalog.State, family.Name, family.Id, family.Rule, isWritable: false, Path);
        }
    }

    /// <summary>
    /// RocksDB's close begins as this does: it flushes unlogged writes, and waits for its threads and their callbacks.
    /// </summary>
    public void Close() => Close(
        quieten: () => Engine.rocksdb_cancel_all_background_work(Handle, 1), close: () => Engine.rocksdb_close(Handle));

    /// <summary>Closes a database whose handles the program was never given.</summary>
    public void CloseUnused()
    {
        Families.All.ToList().ForEach(family => family.ReleaseByUser());
        Close();
    }

    /// <param name="quieten">Ends RocksDB's background work. Until it returns, callbacks are served as usual.</param>
    /// <param name="close">Closes the native database.</param>
    public void Close(Action quieten, Action close)
    {
        try
        {
            // While RocksDB still holds the directory's lock.
            Store.Close(quieten);
        }
        catch (Exception fault)
        {
            // Close has no way to fail, and may be running in a finalizer. This is a crash to the next open, which recovers.
            Errors.Report(fault);
        }

        try
        {
            Forget();
            (Store.Settings.Limits as RocksLimits)?.ForgetSpace();
            Log.HideOurSetting();
            Log.Dispose();
            Families.Close();
            close();
        }
        finally
        {
            _attachments.Dispose();
        }
    }

    /// <summary>
    /// Under a TTL a listener's handle shows the timestamps, so it gets a twin of this object that keeps to that handle.
    /// </summary>
    private void MeetCallback(nint handle)
    {
        if (Find(handle) is null)
        {
            var twin = (Database)MemberwiseClone();
            twin.Handle = (nint)NativeMemory.Alloc((nuint)sizeof(nint));
            *(nint*)twin.Handle = *(nint*)handle;
            if (!OpenUnderneath.TryAdd(*(nint*)handle, twin))
            {
                NativeMemory.Free((void*)twin.Handle);
            }
        }
    }

    private void Forget()
    {
        _attachments.Gate.Shut();
        Open.TryRemove(*(nint*)_outermost, out _);
        foreach ((nint address, Database twin) in OpenUnderneath.Where(pair => pair.Value._outermost == _outermost))
        {
            OpenUnderneath.TryRemove(address, out _);
            NativeMemory.Free((void*)twin.Handle);
        }
    }

    /// <summary>
    /// Format 1's release left the values that a family of cuckoo tables already had beside its pointers. RocksDB loses some when
    /// it compacts values of two lengths, so they are all made pointers.
    /// </summary>
    private void SeparateStragglers(bool hasTtl)
    {
        foreach (Family family in Families.All.Where(
            family => family is { NeedsOneLength: true, HoldsPointers: true } && hasTtl == Store.Catalog.State.HasTtl))
        {
            RocksIndex.Scan(Handle, family.Handle, (key, value) =>
            {
                if (!Store.IsPointer(value))
                {
                    Put(family, key, value);
                }
            });
        }
    }

    private void Recover()
    {
        // Flushed, as in RocksDB's own recovery. A secondary that has read these writes from the journal never meets them again.
        if (_attachments.Replay.Value.ApplyTo(Handle, Log))
        {
            Flusher.FlushNow(_ => true);
        }

        Store.Start(Index);
        Log.Follow(Store.Journal?.Log);
        Families.Reconcile();
        Log.HideOurSetting();
    }
}
