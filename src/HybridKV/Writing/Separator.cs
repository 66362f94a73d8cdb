using System.Diagnostics.CodeAnalysis;
using HybridKV.Databases;
using HybridKV.Interception;
using HybridKV.Values.Landing;
using HybridKV.Values.Records;

namespace HybridKV.Writing;

/// <summary>
/// Takes the large values out of a write. They reach the kernel first, and RocksDB then gets the same write with pointers
/// in their place. Thread-safe, and allocates nothing on the managed heap.
/// </summary>
internal sealed unsafe class Separator(Database database)
{
    [ThreadStatic]
    private static NativeBuffer? t_rewritten;

    public void Put(nint options, nint familyHandle, nint key, nuint keyLength, nint value, nuint valueLength)
    {
        using var write = new WriteScope(database, options);
        uint familyId = database.Families.IdOf(familyHandle);
        var storeKey = new StoreKey(familyId, Block.View(key, keyLength));
        if (!Separates(storeKey, Block.View(value, valueLength), out Family? family))
        {
            Stock.Api.rocksdb_put_cf(database.Handle, options, familyHandle, key, keyLength, value, valueLength);
            write.SyncIfAsked();
            return;
        }

        database.Families.PrepareForPointers(family);
        using LandingBatch landing = database.Store.BeginLanding();
        landing.Add(storeKey, Block.View(value, valueLength), family.Compression);
        landing.Land();
        byte* pointer = stackalloc byte[ValuePointer.Size];
        landing[0].WriteTo(new Span<byte>(pointer, ValuePointer.Size), database.Store.Mark);
        using OverlappedSyncs.Scope sync = write.LandedOne(landing[0].Birth);
        Stock.Api.rocksdb_put_cf(database.Handle, options, familyHandle, key, keyLength, (nint)pointer, ValuePointer.Size);
        write.SyncIfAsked();
    }

    /// <summary>
    /// Writes a batch that has a large value, as a copy. Returns false, having written nothing, if it has none: the
    /// caller's own batch then goes to RocksDB untouched.
    /// </summary>
    public bool TryWrite(nint options, ReadOnlySpan<byte> batch, scoped in WriteScope write)
    {
        if (!Inspect(batch))
        {
            return false;
        }

        using LandingBatch landing = database.Store.BeginLanding();
        for (var reader = new BatchReader(batch); reader.TryNext();)
        {
            // A family that is not prepared was created since the batch was inspected.
            if (reader.Kind == BatchEntry.Put && Separates(new(reader.Family, reader.Key), reader.Value, out Family? family)
                && family.HoldsPointers)
            {
                landing.Add(new StoreKey(reader.Family, reader.Key), reader.Value, family.Compression, tag: reader.ValueStart);
            }
        }

        landing.Land();
        write.Landed();
        nint copy = WithPointers(batch, landing);
        try
        {
            Stock.Api.rocksdb_write(database.Handle, options, copy);
            return true;
        }
        finally
        {
            Stock.Api.rocksdb_writebatch_destroy(copy);
        }
    }

    /// <summary>Reads the whole batch before anything lands, so that a batch that is refused leaves no trace.</summary>
    private bool Inspect(ReadOnlySpan<byte> batch)
    {
        bool separatesAny = false;
        for (var reader = new BatchReader(batch); reader.TryNext();)
        {
            var key = new StoreKey(reader.Family, reader.Key);
            if (reader.Kind == BatchEntry.Put && Separates(key, reader.Value, out Family? family))
            {
                database.Families.PrepareForPointers(family);
                separatesAny = true;
            }
            else if (reader.Kind == BatchEntry.Delete)
            {
                database.Store.Layout.NoteDelete(key);
            }
            else if (reader.Kind == BatchEntry.RangeDelete)
            {
                database.Store.Layout.NoteRangeDelete(key, new StoreKey(reader.Family, reader.Value));
            }
        }

        return separatesAny;
    }

    private nint WithPointers(ReadOnlySpan<byte> batch, LandingBatch landing)
    {
        NativeBuffer output = t_rewritten ??= new NativeBuffer();
        try
        {
            (int copied, int next) = (0, 0);
            for (var reader = new BatchReader(batch); next < landing.Count && reader.TryNext();)
            {
                if (reader.ValueStart == landing.TagOf(next))
                {
                    output.Append(batch[copied..reader.ValueStart]);
                    BatchReader.WriteLength(output, ValuePointer.Size);
                    landing[next++].WriteTo(output.Extend(ValuePointer.Size), database.Store.Mark);
                    copied = reader.End;
                }
            }

            output.Append(batch[copied..]);
            fixed (byte* bytes = output.Span)
            {
                return Stock.Api.rocksdb_writebatch_create_from(bytes, (nuint)output.Length);
            }
        }
        finally
        {
            output.Clear();
        }
    }

    /// <summary>A value that looks like a pointer is separated too, however small, so that none is ever mistaken.</summary>
    private bool Separates(StoreKey key, ReadOnlySpan<byte> value, [NotNullWhen(true)] out Family? family)
    {
        bool looksLikePointer = database.LooksLikePointer(value);
        family = (value.Length >= database.Threshold || looksLikePointer) && database.Store.Catalog.IsWritable
            ? database.Families.ById(key.Family)
            : null;
        if (family is not { InlineReason: null })
        {
            return false;
        }

        if (value.Length > Record.MaxValueLength)
        {
            throw new ArgumentException(
                $"A value of {value.Length} bytes is over the limit of {Record.MaxValueLength} bytes (1 GiB).");
        }

        return key.Key.Length <= Record.MaxKeyLength || (looksLikePointer
            ? throw new ArgumentException(
                $"A key over {Record.MaxKeyLength} bytes cannot have a value that is one of the store's own pointers.")
            : false);
    }
}
