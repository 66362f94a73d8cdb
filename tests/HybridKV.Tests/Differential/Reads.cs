using System.Text;
using RocksDbSharp;

namespace HybridKV.Tests.Differential;

/// <summary>Reads by key, now or at a snapshot, through each of the binding's overloads.</summary>
internal static unsafe class Reads
{
    private static readonly Encoding Text = Encoding.Latin1;

    public static void Get(Replay replay)
    {
        (RocksDb db, Dice dice, (string name, ColumnFamilyHandle family)) = (replay.Db, replay.Dice, replay.PickFamily());
        (byte[] key, ReadOptions options) = (dice.Key(name), replay.PickReadOptions());
        replay.Note(db.Get(key, family, options));
        replay.Note(db.Get(key.AsSpan(), family, options));
        replay.Note(db.Get([.. key, 1], key.Length, family, options));
        replay.Note(db.Get(Text.GetString(key), family, options, Text));
        replay.Note(db.Get(key, new Copier(), family, options));
        replay.Note(db.Get(key, Copier.Drain, family, options));
        replay.Note(db.HasKey(key, family, options));
        replay.Note(db.HasKey(key, key.Length, family, options));
        replay.Note(db.HasKey(Text.GetString(key), family, options, Text));

        byte[] buffer = new byte[dice.Next(2, 600)];
        long length = db.Get(key, buffer, 1, buffer.Length - 1, family, options);
        replay.Note(length);
        replay.Note(buffer);
        buffer = new byte[Math.Max(0, length)];
        replay.Note(db.GetFixedSizeValue(key, buffer, family, options));
        replay.Note(buffer);
    }

    public static void GetRaw(Replay replay)
    {
        (Native api, nint db, string name) = (Native.Instance, replay.Db.Handle, replay.PickFamily().Name);
        (byte[] key, nint options, nint family) =
            (replay.Dice.Key(name), replay.PickReadOptions().Handle, replay.Db.GetColumnFamily(name).Handle);

        nint slice = api.rocksdb_get_pinned_cf(db, options, family, key, (nuint)key.Length);
        nint handle = api.rocksdb_get_pinned_cf_v2(db, options, family, key, (nuint)key.Length);
        replay.Note(Copy(api.rocksdb_pinnableslice_value(slice, out nuint length), length));
        replay.Note(Copy(api.rocksdb_pinnable_handle_get_value(handle, out length), length));
        api.rocksdb_pinnableslice_destroy(slice);
        api.rocksdb_pinnable_handle_destroy(handle);

        byte[] buffer = new byte[replay.Dice.Pick([0, 24, Math.Max(1, (int)length) - 1, (int)length, (int)length + 1])];
        fixed (byte* start = buffer)
        {
            replay.Note(api.rocksdb_get_into_buffer_cf(
                db, options, family, key, (nuint)key.Length, (nint)start, (nuint)buffer.Length, out length, out byte found));
            replay.Note((length, found));
            replay.Note(buffer);
        }
    }

    public static void MultiGet(Replay replay)
    {
        (RocksDb db, Dice dice, ReadOptions options) = (replay.Db, replay.Dice, replay.PickReadOptions());
        bool namesFamilies = dice.OneIn(2);
        string[] names =
            [.. Enumerable.Range(0, dice.Next(1, 60)).Select(_ => namesFamilies ? replay.PickFamily().Name : Schema.Default)];
        ColumnFamilyHandle[] families = namesFamilies ? Array.ConvertAll(names, db.GetColumnFamily) : null;
        byte[][] keys = Array.ConvertAll(names, dice.Key);
        Array.ForEach(db.MultiGet(keys, families, options), pair => replay.Note(pair.Value));
        Array.ForEach(db.MultiGet(Array.ConvertAll(keys, Text.GetString), families, options), pair => replay.Note(pair.Value));
    }

    public static void TakeSnapshot(Replay replay)
    {
        if (replay.Snapshots.Count < 3)
        {
            replay.Snapshots.Add(replay.Db.CreateSnapshot());
        }
    }

    /// <summary>Iterators that were opened on the snapshot stay open.</summary>
    public static void ReleaseSnapshot(Replay replay)
    {
        if (replay.Snapshots.Count > 0)
        {
            using Snapshot snapshot = replay.Dice.Pick(replay.Snapshots);
            replay.Snapshots.Remove(snapshot);
        }
    }

    private static byte[] Copy(nint start, nuint length) =>
        start == 0 ? null : new Span<byte>((void*)start, (int)length).ToArray();
}

internal sealed class Copier : ISpanDeserializer<byte[]>
{
    public static byte[] Drain(Stream stream)
    {
        byte[] bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        return bytes;
    }

    public byte[] Deserialize(ReadOnlySpan<byte> buffer) => buffer.ToArray();
}
