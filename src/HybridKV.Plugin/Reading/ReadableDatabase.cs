using HybridKV.Configuration;
using HybridKV.Indexing;
using HybridKV.Interception;
using HybridKV.Values;
using HybridKV.Values.Cataloging;
using HybridKV.Values.Reading;
using HybridKV.Values.Records;

namespace HybridKV.Reading;

/// <summary>What reads need of an open database. Thread-safe.</summary>
internal abstract class ReadableDatabase
{
    private readonly bool _appliesTtl;
    private int _catchingUp;

    protected ReadableDatabase(nint handle, ValueStore store, Families families, RocksLog log, bool hasTtl)
    {
        (Handle, Store, Families, Log, _appliesTtl) = (handle, store, families, log, hasTtl);
        Cursors = new Pool<Cursor>(() => new Cursor(this));
        Plans = new Pool<ReadPlan>(() => Store.NewPlan(isScan: false));
    }

    public nint Handle { get; protected set; }

    /// <summary>True if RocksDB keeps a timestamp after each value. A read-only instance shows it, as stock does.</summary>
    public bool HasTtl => _appliesTtl || (!Store.Catalog.IsWritable && Store.Catalog.State.HasTtl);

    public ValueStore Store { get; }

    public Families Families { get; }

    public RocksLog Log { get; }

    public Pool<Cursor> Cursors { get; }

    public Pool<ReadPlan> Plans { get; }

    /// <summary>The handle of the default family, for the functions that do not name one.</summary>
    public nint DefaultFamily => Families.Default.Handle;

    public Pins Pins => Store.Catalog.Pins;

    /// <summary>
    /// True if a value that RocksDB returned for this family stands for a record. A few of RocksDB's reads leave a TTL's
    /// timestamp on the end of a value, and it then belongs on the end of the record's.
    /// </summary>
    public bool IsPointer(uint family, ReadOnlySpan<byte> value)
    {
        if (value.Length is not (ValuePointer.Size or ValuePointer.SizeWithTimestamp))
        {
            return false;
        }

        // A secondary can see its primary's very first pointer before it has learnt the store's mark.
        if (Volatile.Read(ref _catchingUp) > 0 && !Store.Catalog.IsOnDisk)
        {
            Store.Catalog.Reload();
        }

        return (value.Length == ValuePointer.Size || HasTtl)
            && Store.IsPointer(value[..ValuePointer.Size]) && Families.MayHoldPointers(family);
    }

    /// <summary>
    /// True for a pointer that only <c>ignore_range_deletions</c> shows, and whose value has been collected. Such a key counts as
    /// gone, as it is in RocksDB once a compaction has come by.
    /// </summary>
    public bool IsCollected(StoreKey key, BirthAddress birth)
    {
        using var probe = new PointerProbe(Handle, Families, Store);
        return Locator.Find(Store.Catalog, key, birth) is null && !probe.Holds(key, birth);
    }

    /// <summary>Charges a read of a value to the rate limiter, if its options ask for that.</summary>
    public void ChargeRead(IoPriority priority, int bytes)
    {
        if (priority != IoPriority.Unlimited && Store.Settings.Limits is RocksLimits limits)
        {
            limits.AwaitRate(priority, bytes, isWrite: false);
        }
    }

    /// <summary>True if the location cache may answer for this family, and be filled.</summary>
    public bool CachesLocationsOf(uint family) => Families.CachesLocations && Families.ById(family) is { HoldsPointers: true };

    /// <summary>Keeps every file that a read begun now could need, until it is disposed.</summary>
    public ReadPin Pin() => new(Pins, Pins.TakeForRead());

    /// <summary>Runs a secondary's catch-up, during which reads may meet pointers that the store does not know of yet.</summary>
    protected void WhileCatchingUp(Action catchUp)
    {
        Interlocked.Increment(ref _catchingUp);
        try
        {
            catchUp();
        }
        finally
        {
            Interlocked.Decrement(ref _catchingUp);
        }
    }

    internal readonly struct ReadPin(Pins pins, int pin) : IDisposable
    {
        public void Dispose() => pins.Release(pin);
    }
}
