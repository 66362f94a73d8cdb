using System.Buffers.Binary;
using System.Collections.Concurrent;
using HybridKV.Interception;
using HybridKV.Monitoring;
using HybridKV.Opening;
using HybridKV.Reading;
using HybridKV.Values;
using HybridKV.Values.Cataloging;
using HybridKV.Values.Reading;
using HybridKV.Values.Records;
using HybridKV.Writing;

namespace HybridKV.Databases;

/// <summary>An open database under the plugin. The application holds RocksDB's real handle to it. Thread-safe.</summary>
internal sealed class Database
{
    private static readonly ConcurrentDictionary<nint, Database> Open = new();

    private readonly Attachments _attachments;
    private readonly ConcurrentDictionary<nint, int> _snapshotPins = new();
    private int _catchingUp;

    /// <summary>If this throws, the caller still owns the native database and its handles.</summary>
    public Database(nint handle, string path, OpenMode mode, int threshold, Attachments attachments, OpenCall call)
    {
        (Handle, Path, Threshold, _attachments, Store) = (handle, path, threshold, attachments, attachments.Store.Value);
        HasTtl = mode == OpenMode.WritableWithTtl;
        Log = new RocksLog(handle, path, call.Options);
        Families = new Families(handle, Store, Log, HasTtl, call);
        Index = new RocksIndex(this, attachments.Listener);
        Writer = new Separator(this);
        Statistics = new Statistics(this);
        Cursors = new Pool<Cursor>(() => new Cursor(this));
        Plans = new Pool<ReadPlan>(() => Store.NewPlan(isScan: false));
        try
        {
            Store.Start(Index);
            Families.Reconcile();
        }
        catch
        {
            Store.Settler?.Stop();
            throw;
        }

        foreach (Family family in Families.All)
        {
            family.GiveToUser();
        }

        Open[handle] = this;
        Instruments.Publish();
    }

    public static ICollection<Database> AllOpen => Open.Values;

    public nint Handle { get; }

    public string Path { get; }

    public int Threshold { get; }

    public bool HasTtl { get; }

    public ValueStore Store { get; }

    public Families Families { get; }

    public RocksIndex Index { get; }

    public RocksLog Log { get; }

    public BackgroundErrors Errors => _attachments.Errors;

    public Separator Writer { get; }

    public Statistics Statistics { get; }

    public Pool<Cursor> Cursors { get; }

    public Pool<ReadPlan> Plans { get; }

    /// <summary>The handle of the default family, for the functions that do not name one.</summary>
    public nint DefaultFamily => Families.Default.Handle;

    public Pins Pins => Store.Catalog.Pins;

    public static Database? Find(nint handle) => Open.TryGetValue(handle, out Database? database) ? database : null;

    public static bool IsOpen(string path) =>
        Open.Values.Any(database => database.Path == path && database.Store.Catalog.IsWritable);

    /// <summary>
    /// True if a value that RocksDB returned for this family stands for a record. A few of RocksDB's reads leave a TTL's
    /// timestamp on the end of a value, and it then belongs on the end of the record's.
    /// </summary>
    public bool IsPointer(uint family, ReadOnlySpan<byte> value)
    {
        if (value.Length != ValuePointer.Size && !(HasTtl && value.Length == ValuePointer.Size + BatchReader.TtlTimestampLength))
        {
            return false;
        }

        // A secondary can see its primary's very first pointer before it has learnt the store's mark.
        if (Volatile.Read(ref _catchingUp) > 0 && !Store.Catalog.IsOnDisk)
        {
            Store.Catalog.Reload();
        }

        return Store.IsPointer(value[..ValuePointer.Size]) && Families.MayHoldPointers(family);
    }

    /// <summary>True if some read could take this value of the user's for a pointer, with or without a TTL's timestamp.</summary>
    public bool LooksLikePointer(ReadOnlySpan<byte> value) =>
        Math.Abs(value.Length - ValuePointer.Size) <= (HasTtl ? BatchReader.TtlTimestampLength : 0)
        && BinaryPrimitives.ReadUInt64LittleEndian(value) == Store.Mark;

    /// <summary>Keeps every file that a read begun now could need, until it is disposed.</summary>
    public ReadPin Pin() => new(Pins, Pins.TakeForRead());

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
        Interlocked.Increment(ref _catchingUp);
        try
        {
            Stock.Api.rocksdb_try_catch_up_with_primary(Handle);
            Store.Catalog.Reload();
        }
        finally
        {
            Interlocked.Decrement(ref _catchingUp);
        }

        foreach (Family family in Families.All)
        {
            DatabaseOpener.CheckFamily(Store.Catalog.State, family.Name, family.Id, family.InlineReason, Path);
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
            Families.Close();
            Stock.Api.rocksdb_close(Handle);
            _attachments.Dispose();
        }
    }

    internal readonly struct ReadPin(Pins pins, int pin) : IDisposable
    {
        public void Dispose() => pins.Release(pin);
    }
}
