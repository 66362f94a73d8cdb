using HybridKV.Interception;
using HybridKV.Values;
using HybridKV.Values.Records;
using RocksDbSharp;

namespace HybridKV.Indexing;

internal delegate void EntryVisitor(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value);

/// <summary>Answers the value store's questions from RocksDB. It never writes a key. Thread-safe.</summary>
/// <param name="database">RocksDB's handle.</param>
/// <param name="store">The value store.</param>
/// <param name="all">The families.</param>
/// <param name="log">The WAL.</param>
/// <param name="expiry">Under a TTL, what counts the compactions that may have dropped pointers.</param>
internal sealed unsafe class RocksIndex(
    nint database, ValueStore store, Families all, RocksLog log, FlushListener? expiry) : IIndex
{
    private static readonly nint WalkOptions = CreateWalkOptions(mostSkipped: 0);
    private static readonly nint FlushAndWait = CreateFlushOptions(waits: true);
    private static readonly nint FlushAndGoOn = CreateFlushOptions(waits: false);

    private long _sweeps;
    private long _unloggedBegun;
    private long _unloggedEnded;
    private long _unloggedFlushed;

    public long Version => (long)log.LastSequence + Sweeps;

    public long Sweeps => Interlocked.Read(ref _sweeps) + (expiry?.Compactions ?? 0);

    public IIndexLog Log => log;

    /// <summary>True while RocksDB is delaying or stopping writes.</summary>
    public bool IsStalling =>
        Property(all.Default, "rocksdb.is-write-stopped") + Property(all.Default, "rocksdb.actual-delayed-write-rate") > 0;

    /// <summary>About how many keys a walk of all keys would pass.</summary>
    public long WalkLength
    {
        get
        {
            long keys = 0;
            WithFamilies(families =>
                keys =
                    families.Where(family => family.HoldsPointers).Sum(family => Property(family, "rocksdb.estimate-num-keys")));
            return keys;
        }
    }

    /// <summary>Call after a change that counts among the <see cref="Sweeps"/>.</summary>
    public void NoteSweep() => Interlocked.Increment(ref _sweeps);

    /// <summary>A write without the WAL becomes durable only by a flush.</summary>
    public UnloggedWrite BeginUnloggedWrite()
    {
        Interlocked.Increment(ref _unloggedBegun);
        return new UnloggedWrite(this);
    }

    public IPointerProbe NewProbe() => new PointerProbe(database, all, store);

    public bool TryWalk(KeyRange? range, long mostBytes, PointerVisitor visit, CancellationToken cancellation)
    {
        // A read-only database does not hear when its primary gives a family its first pointer.
        (bool isWritable, bool isWhole) = (store.Catalog.IsWritable, false);
        var walk = new PointerWalk(database, store, range, mostBytes, visit, cancellation);
        WithFamilies(families => isWhole = families
            .Where(family => family.HoldsPointers || (!isWritable && family.InlineReason is null))
            .All(walk.TryFamily));
        return isWhole;
    }

    /// <summary>Options for an iterator over all of a family's keys, that leaves the block cache as it is.</summary>
    /// <param name="mostSkipped">How many deleted keys one step may pass before the iterator fails, or 0 for any number.</param>
    public static nint CreateWalkOptions(long mostSkipped)
    {
        nint options = Stock.Api.rocksdb_readoptions_create();
        Stock.Api.rocksdb_readoptions_set_total_order_seek(options, 1);
        Stock.Api.rocksdb_readoptions_set_fill_cache(options, 0);
        Stock.Api.rocksdb_readoptions_set_max_skippable_internal_keys(options, (ulong)mostSkipped);
        return options;
    }

    /// <summary>Visits a family's keys and values as RocksDB holds them, and throws unless it reached the end.</summary>
    public static void Scan(nint database, nint family, EntryVisitor visit)
    {
        nint iterator = Stock.Api.rocksdb_create_iterator_cf(database, WalkOptions, family);
        try
        {
            for (Stock.Api.rocksdb_iter_seek_to_first(iterator);
                Steps.IsValid(iterator);
                Steps.Move(iterator, forwards: true))
            {
                visit(
                    Steps.Key(iterator),
                    Steps.Value(iterator));
            }

            Stock.Api.rocksdb_iter_get_error(iterator);
        }
        finally
        {
            Stock.Api.rocksdb_iter_destroy(iterator);
        }
    }

    public void FlushUnlogged()
    {
        // Ended is read first. If the two agree, no unlogged write was under way, and this flush covers them all.
        (long ended, long begun) = (Interlocked.Read(ref _unloggedEnded), Interlocked.Read(ref _unloggedBegun));
        if (begun != _unloggedFlushed)
        {
            TrimLog();
            _unloggedFlushed = ended == begun ? begun : _unloggedFlushed;
        }
    }

    public void TrimLog() => Flush(FlushAndWait);

    public void StartFlush()
    {
        try
        {
            Flush(FlushAndGoOn);
        }
        catch (RocksDbException stalled) when (stalled.Message.Contains("Try again", StringComparison.Ordinal))
        {
            // RocksDB has stopped its writers because it is behind, and another flush would not help it.
        }
    }

    private static nint CreateFlushOptions(bool waits)
    {
        nint options = Stock.Api.rocksdb_flushoptions_create();
        Stock.Api.rocksdb_flushoptions_set_wait(options, waits ? (byte)1 : (byte)0);
        return options;
    }

    /// <summary>One call for all families, so that under <c>atomic_flush</c> it cannot split a batch.</summary>
    private void Flush(nint options) => WithFamilies(families =>
    {
        try
        {
            fixed (nint* handles = Array.ConvertAll(families, family => family.Handle))
            {
                Stock.Api.rocksdb_flush_cfs(database, options, (nint)handles, families.Length);
            }
        }
        catch (RocksDbException) when (Array.Exists(families, all.IsDropped))
        {
            // One was dropped meanwhile.
            Flush(options);
        }
    });

    private void WithFamilies(Action<Family[]> action)
    {
        Family[] families = [.. all.All.Where(family => family.TryRetain())];
        try
        {
            action(families);
        }
        finally
        {
            Array.ForEach(families, family => family.Release());
        }
    }

    private long Property(Family family, string name)
    {
        ulong value = 0;
        return Stock.Api.rocksdb_property_int_cf(database, family.Handle, name, (nint)(&value)) == 0 ? (long)value : 0;
    }

    internal readonly struct UnloggedWrite(RocksIndex? index) : IDisposable
    {
        public void Dispose()
        {
            if (index is not null)
            {
                Interlocked.Increment(ref index._unloggedEnded);
            }
        }
    }
}
