using HybridKV.Databases;
using HybridKV.Hooks;
using HybridKV.Interception;
using HybridKV.Reading;

namespace HybridKV.Offline;

/// <summary>An iterator as a program gets it: a <see cref="Cursor"/>, or RocksDB's own for a family that is inline.</summary>
internal sealed unsafe class FamilyIterator : IDisposable
{
    private readonly nint _handle;
    private readonly Cursor? _cursor;

    /// <summary>It starts at <paramref name="first"/>, or if that is empty at the first key in the family's order.</summary>
    public FamilyIterator(Database database, nint options, nint family, ReadOnlySpan<byte> first)
    {
        _handle = IteratorHooks.rocksdb_create_iterator_cf(database, options, family);
        _cursor = Cursor.Find(_handle);
        fixed (byte* key = first)
        {
            switch (_cursor, first.IsEmpty)
            {
                case (null, true):
                    Engine.rocksdb_iter_seek_to_first(_handle);
                    break;
                case (null, false):
                    Engine.rocksdb_iter_seek(_handle, (nint)key, (nuint)first.Length);
                    break;
                case (_, true):
                    _cursor.SeekToEnd(first: true);
                    break;
                default:
                    _cursor.Seek((nint)key, (nuint)first.Length, forwards: true);
                    break;
            }
        }
    }

    /// <summary>Throws if it is an error that has ended the iteration.</summary>
    public bool IsValid
    {
        get
        {
            bool isValid = _cursor?.IsValid ?? Steps.IsValid(_handle);
            if (!isValid)
            {
                Engine.rocksdb_iter_get_error(_cursor?.Native ?? _handle);
            }

            return isValid;
        }
    }

    public ReadOnlySpan<byte> Key => _cursor is null ? Steps.Key(_handle) : _cursor.Key;

    public ReadOnlySpan<byte> Value()
    {
        try
        {
            return _cursor is null ? Steps.Value(_handle) : _cursor.Value();
        }
        catch (Exception fault)
        {
            throw Errors.ToException(fault);
        }
    }

    public void Next()
    {
        if (_cursor is null)
        {
            Steps.Move(_handle, forwards: true);
        }
        else
        {
            _cursor.Move(forwards: true);
        }
    }

    public void Dispose()
    {
        if (_cursor is null)
        {
            Engine.rocksdb_iter_destroy(_handle);
        }
        else
        {
            _cursor.Dispose();
        }
    }
}
