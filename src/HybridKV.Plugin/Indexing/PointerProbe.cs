using HybridKV.Interception;
using HybridKV.Values;
using HybridKV.Values.Records;
using RocksDbSharp;

namespace HybridKV.Indexing;

/// <summary>
/// Answers a merge's questions, which come in key order. Where they are dense, an iterator reaches the next key in a step
/// or two, for a fraction of the cost of a get. Not thread-safe.
/// </summary>
internal sealed unsafe class PointerProbe(nint database, Families families, ValueStore store) : IPointerProbe
{
    /// <summary>About as many steps as a get costs.</summary>
    private const int MostSteps = 12;
    private const int GetsAfterLongGap = 16, GetsAfterRefusal = 256;

    private static readonly nint LookUpOptions = Engine.rocksdb_readoptions_create();
    private static readonly nint StepOptions = RocksIndex.CreateWalkOptions(mostSkipped: 256);

    private readonly NativeBuffer _lastKey = new();
    private Family? _family;
    private nint _iterator;
    private bool _isPositioned;
    private int _getsLeft = GetsAfterLongGap;

    public bool Holds(StoreKey key, BirthAddress birth)
    {
        if (_family?.Id != key.Family)
        {
            Dispose();
            _family = families.ById(key.Family) is { } found && found.TryRetain() ? found : null;
        }

        if (_family is not { } family)
        {
            return false;
        }

        try
        {
            if (_getsLeft == 0 && TryReach(family, key.Key))
            {
                return IsValid() && CurrentKey().SequenceEqual(key.Key)
                    && PointsTo(Steps.Value(_iterator), birth);
            }
        }
        catch (RocksDbException)
        {
            // A plain table cannot seek in total order, and a long row of deleted keys is not worth passing. If the fault is a
            // real one, the get meets it too.
            _getsLeft = GetsAfterRefusal;
        }

        (_getsLeft, _isPositioned) = (_getsLeft == 0 ? GetsAfterLongGap : _getsLeft - 1, false);
        return Get(family, key.Key, birth);
    }

    public void Dispose()
    {
        if (_iterator != 0)
        {
            Engine.rocksdb_iter_destroy(_iterator);
        }

        _family?.Release();
        _lastKey.Free();
        (_iterator, _family, _isPositioned) = (0, null, false);
    }

    /// <summary>Puts the iterator on the first key that is not below this one, unless that is too far ahead.</summary>
    private bool TryReach(Family family, ReadOnlySpan<byte> key)
    {
        if (!_isPositioned || key.SequenceCompareTo(_lastKey.Span) < 0)
        {
            _iterator = _iterator != 0 ? _iterator : Engine.rocksdb_create_iterator_cf(database, StepOptions, family.Handle);
            fixed (byte* start = key)
            {
                Engine.rocksdb_iter_seek(_iterator, (nint)start, (nuint)key.Length);
            }
        }

        _isPositioned = true;
        key.CopyTo(_lastKey.Resize(key.Length));
        for (int steps = 0; IsValid() && CurrentKey().SequenceCompareTo(key) < 0; steps++)
        {
            if (steps == MostSteps)
            {
                return false;
            }

            Steps.Move(_iterator, forwards: true);
        }

        return true;
    }

    /// <summary>Throws if the iterator has failed, which must not pass for the end of the keys.</summary>
    private bool IsValid()
    {
        if (Steps.IsValid(_iterator))
        {
            return true;
        }

        Engine.rocksdb_iter_get_error(_iterator);
        return false;
    }

    private ReadOnlySpan<byte> CurrentKey() => Steps.Key(_iterator);

    private bool Get(Family family, ReadOnlySpan<byte> key, BirthAddress birth)
    {
        byte* value = stackalloc byte[ValuePointer.SizeWithTimestamp];
        fixed (byte* start = key)
        {
            bool fits = Engine.rocksdb_get_into_buffer_cf(
                database, LookUpOptions, family.Handle, start, (nuint)key.Length, (nint)value, ValuePointer.SizeWithTimestamp,
                out nuint length, out _) != 0;
            return PointsTo(new ReadOnlySpan<byte>(value, fits ? (int)length : 0), birth);
        }
    }

    private bool PointsTo(ReadOnlySpan<byte> value, BirthAddress birth) =>
        store.PointerIn(value)?.Birth == birth;
}
