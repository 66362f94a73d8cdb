using HybridKV.Interception;
using HybridKV.Opening;
using HybridKV.Values;
using HybridKV.Values.Records;
using RocksDbSharp;

namespace HybridKV.Databases;

internal delegate void EntryVisitor(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value);

/// <summary>Answers the value store's questions from RocksDB. It never writes a key. Thread-safe.</summary>
internal sealed unsafe class RocksIndex(Database database, FlushListener listener) : IIndex
{
    private static readonly nint WalkOptions = CreateWalkOptions();
    private static readonly nint FlushAndWait = CreateFlushOptions(waits: true);
    private static readonly nint FlushAndGoOn = CreateFlushOptions(waits: false);

    private long _changes;
    private long _unloggedBegun;
    private long _unloggedEnded;
    private long _unloggedFlushed;

    public long Version =>
        (long)Stock.Api.rocksdb_get_latest_sequence_number(database.Handle) + Interlocked.Read(ref _changes)
        + (database.HasTtl ? listener.Compactions : 0);

    public IIndexLog Log => database.Log;

    /// <summary>Pointers may have gone without a sequence number being used.</summary>
    public void NoteChange() => Interlocked.Increment(ref _changes);

    /// <summary>A write without the WAL becomes durable only by a flush.</summary>
    public void BeginUnloggedWrite() => Interlocked.Increment(ref _unloggedBegun);

    public void EndUnloggedWrite() => Interlocked.Increment(ref _unloggedEnded);

    public IPointerProbe NewProbe() => new PointerProbe(database);

    public void Walk(PointerVisitor visit, CancellationToken cancellation) => WithFamilies(families =>
    {
        // A read-only database does not hear when its primary gives a family its first pointer.
        bool isWritable = database.Store.Catalog.IsWritable;
        foreach (Family family in families.Where(family => family.HoldsPointers || (!isWritable && family.InlineReason is null)))
        {
            Scan(database.Handle, family.Handle, (key, value) =>
            {
                cancellation.ThrowIfCancellationRequested();
                if (database.Store.IsPointer(value))
                {
                    visit(new StoreKey(family.Id, key), ValuePointer.Parse(value));
                }
            });
        }
    });

    /// <summary>An iterator over all of a family's keys, that leaves the block cache as it is.</summary>
    public static nint NewWalker(nint database, nint family) =>
        Stock.Api.rocksdb_create_iterator_cf(database, WalkOptions, family);

    /// <summary>Visits a family's keys and values as RocksDB holds them, and throws unless it reached the end.</summary>
    public static void Scan(nint database, nint family, EntryVisitor visit)
    {
        nint iterator = NewWalker(database, family);
        try
        {
            for (Stock.Api.rocksdb_iter_seek_to_first(iterator);
                Stock.Api.rocksdb_iter_valid(iterator) != 0;
                Stock.Api.rocksdb_iter_next(iterator))
            {
                visit(
                    Block.View(Stock.Api.rocksdb_iter_key(iterator, out nuint keyLength), keyLength),
                    Block.View(Stock.Api.rocksdb_iter_value(iterator, out nuint valueLength), valueLength));
            }

            Stock.Api.rocksdb_iter_get_error(iterator);
        }
        finally
        {
            Stock.Api.rocksdb_iter_destroy(iterator);
        }
    }

    public void MakeDurable()
    {
        // Ended is read first. If the two agree, no unlogged write was under way, and this flush covers them all.
        (long ended, long begun) = (Interlocked.Read(ref _unloggedEnded), Interlocked.Read(ref _unloggedBegun));
        if (begun != _unloggedFlushed)
        {
            TrimLog();
            _unloggedFlushed = ended == begun ? begun : _unloggedFlushed;
        }

        try
        {
            Stock.Api.rocksdb_flush_wal(database.Handle, sync: 1);
        }
        catch (RocksDbException refused) when (refused.Message.StartsWith("Not implemented", StringComparison.Ordinal))
        {
            // A WAL that is written through a memory map cannot be synced from another thread.
            TrimLog();
        }

        // Replay stops at a pointer without a record, and would then lose the writes that were just synced behind it.
        database.Store.Sync();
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

    private static nint CreateWalkOptions()
    {
        nint options = Stock.Api.rocksdb_readoptions_create();
        Stock.Api.rocksdb_readoptions_set_total_order_seek(options, 1);
        Stock.Api.rocksdb_readoptions_set_fill_cache(options, 0);
        return options;
    }

    /// <summary>One call for all families, so that under <c>atomic_flush</c> it cannot split a batch.</summary>
    private void Flush(nint options) => WithFamilies(families =>
    {
        try
        {
            fixed (nint* handles = Array.ConvertAll(families, family => family.Handle))
            {
                Stock.Api.rocksdb_flush_cfs(database.Handle, options, (nint)handles, families.Length);
            }
        }
        catch (RocksDbException) when (Array.Exists(families, database.Families.IsDropped))
        {
            // One was dropped meanwhile.
            Flush(options);
        }
    });

    private void WithFamilies(Action<Family[]> action)
    {
        Family[] families = [.. database.Families.All.Where(family => family.TryRetain())];
        try
        {
            action(families);
        }
        finally
        {
            Array.ForEach(families, family => family.Release());
        }
    }
}
