using System.Collections.Concurrent;
using HybridKV.Databases;
using HybridKV.Interception;
using HybridKV.Values.Records;
using HybridKV.Writing;

namespace HybridKV.Reading;

/// <summary>An iterator over the WAL that gives each batch as it was written, with values in place of pointers.</summary>
internal sealed unsafe class LogReader(Database database, nint handle)
{
    private static readonly ConcurrentDictionary<nint, LogReader> Live = new();

    public static LogReader? Find(nint handle) => Live.GetValueOrDefault(handle);

    public static nint Create(Database database, ulong sequence, nint options)
    {
        nint handle = Stock.Api.rocksdb_get_updates_since(database.Handle, sequence, options);
        Live[handle] = new LogReader(database, handle);
        return handle;
    }

    public nint TakeBatch(nint sequence)
    {
        nint logged = Stock.Api.rocksdb_wal_iter_get_batch(handle, sequence);
        try
        {
            return WithValues(BatchReader.BytesOf(logged));
        }
        finally
        {
            Stock.Api.rocksdb_writebatch_destroy(logged);
        }
    }

    public void Destroy()
    {
        Live.TryRemove(handle, out _);
        Stock.Api.rocksdb_wal_iter_destroy(handle);
    }

    private nint WithValues(ReadOnlySpan<byte> batch)
    {
        using var output = new NativeBuffer();
        int copied = 0;
        for (var reader = new BatchReader(batch); reader.TryNext();)
        {
            if (reader.Kind == BatchEntry.Put
                && reader.Value.Length == ValuePointer.Size + (database.HasTtl ? BatchReader.TtlTimestampLength : 0)
                && database.IsPointer(reader.Family, reader.Value[..ValuePointer.Size]))
            {
                ValuePointer pointer = ValuePointer.Parse(reader.Value);
                ReadOnlySpan<byte> timestamp = reader.Value[ValuePointer.Size..];
                output.Append(batch[copied..reader.ValueStart]);
                BatchReader.WriteLength(output, pointer.ValueLength + timestamp.Length);
                database.Store.Reader.Read(new StoreKey(reader.Family, reader.Key), pointer, output.Extend(pointer.ValueLength));
                output.Append(timestamp);
                copied = reader.End;
            }
        }

        output.Append(batch[copied..]);
        fixed (byte* bytes = output.Span)
        {
            return Stock.Api.rocksdb_writebatch_create_from(bytes, (nuint)output.Length);
        }
    }
}
