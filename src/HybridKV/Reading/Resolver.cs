using HybridKV.Interception;
using HybridKV.Values.Reading;
using HybridKV.Values.Records;

namespace HybridKV.Reading;

/// <summary>The three forms in which RocksDB's C API returns a value. A <see cref="Block"/> can stand in for each.</summary>
internal enum Result
{
    Allocated,
    PinnedSlice,
    PinnedHandle,
}

/// <summary>Replaces a pointer that RocksDB has returned with the value that it stands for.</summary>
internal static class Resolver
{
    /// <summary>For results that cannot be merged, a batch's own read needs no real options.</summary>
    private static readonly nint PlainOptions = Stock.Api.rocksdb_options_create();

    /// <summary>The bytes of a result. <paramref name="length"/> is used only for memory that RocksDB allocated.</summary>
    public static ReadOnlySpan<byte> Bytes(Result form, nint result, nuint length = 0) =>
        Block.IsOurs(result) ? Block.Bytes(result) : form switch
        {
            Result.PinnedSlice => Block.View(Stock.Api.rocksdb_pinnableslice_value(result, out length), length),
            Result.PinnedHandle => Block.View(Stock.Api.rocksdb_pinnable_handle_get_value(result, out length), length),
            _ => Block.View(result, length),
        };

    public static void Free(Result form, nint result)
    {
        if (Block.IsOurs(result))
        {
            Block.Free(result);
        }
        else if (form == Result.PinnedSlice)
        {
            Stock.Api.rocksdb_pinnableslice_destroy(result);
        }
        else if (form == Result.PinnedHandle)
        {
            Stock.Api.rocksdb_pinnable_handle_destroy(result);
        }
        else
        {
            Stock.Api.rocksdb_free(result);
        }
    }

    /// <summary>A plain get. It takes no pin unless its value dies and is collected between the two halves of the read.</summary>
    public static nint Get(
        ReadableDatabase database, Result form, nint options, nint family, nint key, nuint keyLength, out nuint length)
    {
        try
        {
            return GetOnce(database, form, options, family, key, keyLength, out length);
        }
        catch (FileNotFoundException)
        {
            using ReadableDatabase.ReadPin pin = database.Pin();
            return GetOnce(database, form, options, family, key, keyLength, out length);
        }
    }

    /// <summary>Takes over a result, and returns it, or its value if it is a pointer.</summary>
    public static nint Resolve(ReadableDatabase database, StoreKey key, Result form, nint result, ref nuint length)
    {
        if (result == 0 || !database.IsPointer(key.Family, Bytes(form, result, length)))
        {
            return result;
        }

        try
        {
            ReadOnlySpan<byte> pointer = Bytes(form, result, length);
            length = 0;
            nint block = Read(database, key, pointer);
            length = (nuint)Block.Bytes(block).Length;
            return block;
        }
        finally
        {
            Free(form, result);
        }
    }

    /// <summary>Reads a value into a new block, through a plan if it has a place in one.</summary>
    public static nint Read(ReadableDatabase database, StoreKey key, ReadOnlySpan<byte> raw, ReadPlan? plan = null, int place = 0)
    {
        ValuePointer pointer = ValuePointer.Parse(raw);
        ReadOnlySpan<byte> timestamp = raw[ValuePointer.Size..];
        nint block = Block.Allocate(pointer.ValueLength + timestamp.Length);
        Span<byte> value = Block.Bytes(block)[..pointer.ValueLength];
        timestamp.CopyTo(Block.Bytes(block)[value.Length..]);
        try
        {
            if (plan is null)
            {
                database.Store.Reader.Read(key, pointer, value);
            }
            else
            {
                plan.Read(place, key, value);
            }

            return block;
        }
        catch
        {
            Block.Free(block);
            throw;
        }
    }

    /// <summary>
    /// An indexed batch has not been separated yet, so a value of its own is never a pointer. Having the key is not enough:
    /// the batch may have taken it after an iterator got there.
    /// </summary>
    public static unsafe bool IsInBatch(nint batch, nint family, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        fixed (byte* start = key)
        {
            nint own = Stock.Api.rocksdb_writebatch_wi_get_from_batch_cf(
                batch, PlainOptions, family, start, (nuint)key.Length, out nuint length);
            bool isSame = own != 0 && Block.View(own, length).SequenceEqual(value);
            Stock.Api.rocksdb_free(own);
            return isSame;
        }
    }

    private static nint GetOnce(
        ReadableDatabase database, Result form, nint options, nint family, nint key, nuint keyLength, out nuint length)
    {
        length = 0;
        nint result = form switch
        {
            Result.PinnedSlice => Stock.Api.rocksdb_get_pinned_cf(database.Handle, options, family, key, keyLength),
            Result.PinnedHandle => Stock.Api.rocksdb_get_pinned_cf_v2(database.Handle, options, family, key, keyLength),
            _ => Stock.Api.rocksdb_get_cf(database.Handle, options, family, key, keyLength, out length),
        };
        return form == Result.Allocated && length != ValuePointer.Size
            ? result
            : Resolve(
                database, new StoreKey(database.Families.IdOf(family), Block.View(key, keyLength)), form, result, ref length);
    }
}
