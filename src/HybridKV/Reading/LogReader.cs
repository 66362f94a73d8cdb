using System.Buffers.Binary;
using System.Collections.Concurrent;
using HybridKV.Databases;
using HybridKV.Interception;
using HybridKV.Values.Records;
using HybridKV.Writing;

namespace HybridKV.Reading;

/// <summary>An iterator over the WAL that gives each batch as it was written, with values in place of pointers.</summary>
internal sealed unsafe class LogReader(Database database, nint handle, ulong start)
{
    private static readonly ConcurrentDictionary<nint, LogReader> Live = new();

    /// <summary>A reader that has been stuck or forgotten for this long no longer keeps values on disk.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    private ulong _position = start;
    private long _movedAt = database.Store.Settings.Clock.GetTimestamp();

    private TimeProvider Clock => database.Store.Settings.Clock;

    public static LogReader? Find(nint handle) => Live.GetValueOrDefault(handle);

    /// <summary>Where a database's active readers are. Each can finish a WAL file that has been deleted under it.</summary>
    public static IEnumerable<ulong> Positions(nint database) =>
        Live.Values.Where(reader => reader.IsActiveOn(database)).Select(reader => Volatile.Read(ref reader._position));

    public static nint Create(Database database, ulong sequence, nint options)
    {
        database.Log.NoteReader();
        nint handle = Stock.Api.rocksdb_get_updates_since(database.Handle, sequence, options);
        Live[handle] = new LogReader(database, handle, sequence);
        return handle;
    }

    public nint TakeBatch(nint sequence)
    {
        nint logged = Stock.Api.rocksdb_wal_iter_get_batch(handle, sequence);
        try
        {
            ReadOnlySpan<byte> batch = BatchReader.BytesOf(logged);
            Volatile.Write(ref _movedAt, Clock.GetTimestamp());
            nint resolved = WithValues(batch);

            // A batch begins with its first sequence number and its count of entries.
            Volatile.Write(
                ref _position,
                BinaryPrimitives.ReadUInt64LittleEndian(batch) + BinaryPrimitives.ReadUInt32LittleEndian(batch[sizeof(ulong)..]));
            return resolved;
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

    private bool IsActiveOn(nint other) =>
        database.Handle == other && Clock.GetElapsedTime(Volatile.Read(ref _movedAt)) < Patience;

    private void Read(StoreKey key, ValuePointer pointer, Span<byte> value)
    {
        // The archive keeps the writes at which a replay stopped, and a record can be intact behind a torn one.
        if (database.Store.Catalog.FindTable(pointer.Birth.File) is { Table: null, HasUnknownTail: false } table
            && pointer.Birth.Offset + (long)pointer.RecordLength > table.Length)
        {
            throw new IOException("The WAL holds a write that was lost in a crash. Start the follower again from a checkpoint.");
        }

        try
        {
            database.Store.Reader.Read(key, pointer, value);
        }
        catch (FileNotFoundException missing)
        {
            throw new IOException(
                "The WAL names a value that is no longer kept. Start the follower again from a checkpoint, and keep more "
                + $"with WAL_ttl_seconds or WAL_size_limit_MB. {missing.Message}",
                missing);
        }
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
                Read(new StoreKey(reader.Family, reader.Key), pointer, output.Extend(pointer.ValueLength));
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
