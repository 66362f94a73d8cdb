using HybridKV.Interception;
using HybridKV.Values;
using HybridKV.Values.Records;
using RocksDbSharp;

namespace HybridKV.Indexing;

/// <summary>One call of <see cref="IIndex.TryWalk"/>, a family at a time. Not thread-safe.</summary>
internal sealed unsafe class PointerWalk(
    nint database, ValueStore store, KeyRange? range, long mostBytes, PointerVisitor visit, CancellationToken cancellation)
{
    /// <summary>What a step costs, in bytes that could have been read instead.</summary>
    private const int BytesPerStep = 128;

    /// <summary>A plain table cannot seek in total order. The last is for too many deleted keys.</summary>
    private static readonly string[] Refusals = ["Invalid argument", "Not implemented", "Result incomplete"];

    private long _bytesLeft = mostBytes;

    public bool TryFamily(Family family)
    {
        StoreKey low = range is { } some ? StoreKey.Parse(some.Low) : new StoreKey(0, []);
        if (family.Id < low.Family || (range is { } keys && family.Id > StoreKey.Parse(keys.High).Family))
        {
            return true;
        }

        ReadOnlySpan<byte> end = range is { } bounds && StoreKey.Parse(bounds.High) is var high && high.Family == family.Id
            ? (byte[])[.. high.Key, 0]
            : [];
        fixed (byte* bound = end)
        {
            // Without these two limits, one step would pass every deleted key up to the next live one.
            nint options = RocksIndex.CreateWalkOptions(mostSkipped: Math.Max(1, _bytesLeft / BytesPerStep));
            try
            {
                Engine.rocksdb_readoptions_set_iterate_upper_bound(options, (nint)bound, (nuint)end.Length);
                return TryFrom(family, options, family.Id == low.Family ? low.Key : []);
            }
            finally
            {
                Engine.rocksdb_readoptions_destroy(options);
            }
        }
    }

    private bool TryFrom(Family family, nint options, ReadOnlySpan<byte> first)
    {
        nint iterator = Engine.rocksdb_create_iterator_cf(database, options, family.Handle);
        try
        {
            fixed (byte* start = first)
            {
                Engine.rocksdb_iter_seek(iterator, (nint)start, (nuint)first.Length);
            }

            bool isWhole = TryRest(iterator, family.Id);
            Engine.rocksdb_iter_get_error(iterator);
            return isWhole;
        }
        catch (RocksDbException refusal)
            when (Array.Exists(Refusals, kind => refusal.Message.StartsWith(kind, StringComparison.Ordinal)))
        {
            return false;
        }
        finally
        {
            Engine.rocksdb_iter_destroy(iterator);
        }
    }

    private bool TryRest(nint iterator, uint family)
    {
        for (; Steps.IsValid(iterator); Steps.Move(iterator, forwards: true))
        {
            cancellation.ThrowIfCancellationRequested();
            var key = new StoreKey(family, Steps.Key(iterator));
            if (range is { } keys && key.CompareTo(keys.High) > 0)
            {
                return true;
            }

            ReadOnlySpan<byte> value = Steps.Value(iterator);
            if ((_bytesLeft -= BytesPerStep + key.Length + value.Length) < 0)
            {
                return false;
            }

            if (store.PointerIn(value) is { } pointer)
            {
                visit(key, pointer);
            }
        }

        return true;
    }
}
