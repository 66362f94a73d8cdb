using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Faults;

/// <summary>
/// A seeded series of batches over two families. Each batch also stores its own number, so a store says which prefix of
/// the history it claims to hold, and that claim can be checked in full.
/// </summary>
internal sealed class History(int seed, int keys = 60)
{
    public const string OtherFamily = "other";

    private static readonly byte[] Counter = "~counter"u8.ToArray();

    private readonly Random _random = new(seed);
    private readonly List<(int Family, int Key, byte[] Value)[]> _batches = [];

    public int Acknowledged { get; private set; }

    public int Synced { get; private set; }

    public static RocksDb Open(string path, bool holdsBackWal = false)
    {
        // Compactions would change RocksDB's files while a test copies them.
        DbOptions options = Scratch.NewDbOptions();
        Native.Instance.rocksdb_options_set_manual_wal_flush(options.Handle, holdsBackWal ? (byte)1 : (byte)0);
        Native.Instance.rocksdb_options_set_max_file_opening_threads(options.Handle, 1);
        ColumnFamilyOptions family = new ColumnFamilyOptions().SetDisableAutoCompactions(1).SetWriteBufferSize(1 << 20);
        return RocksDb.Open(options, path, new ColumnFamilies(family) { { OtherFamily, family } });
    }

    /// <summary>If this throws, the batch may or may not have been applied. <see cref="Resolve"/> finds out.</summary>
    public void WriteNext(RocksDb db, bool sync)
    {
        _batches.Add(
            [.. Enumerable.Range(0, _random.Next(1, 5)).Select(_ => (_random.Next(2), _random.Next(keys), NextValue()))]);
        using var batch = new WriteBatch();
        foreach ((int family, int key, byte[] value) in _batches[^1])
        {
            _ = value is null
                ? batch.Delete(Sample.ScatteredKey(key), FamilyOf(db, family))
                : batch.Put(Sample.ScatteredKey(key), value, FamilyOf(db, family));
        }

        batch.Put(Counter, BitConverter.GetBytes(_batches.Count));
        db.Write(batch, new WriteOptions().SetSync(sync));
        Acknowledged = _batches.Count;
        Synced = sync ? Acknowledged : Synced;
    }

    public void Resolve(RocksDb db)
    {
        Acknowledged = Length(db);
        _batches.RemoveRange(Acknowledged, _batches.Count - Acknowledged);
    }

    /// <summary>Asserts that the store holds exactly some prefix of at least this many batches, and returns its length.</summary>
    public int AssertPrefix(RocksDb db, int atLeast)
    {
        int length = Length(db);
        Assert.InRange(length, atLeast, _batches.Count);
        for (int family = 0; family < 2; family++)
        {
            IEnumerable<string> expected = _batches.Take(length).SelectMany(batch => batch).Where(write => write.Family == family)
                .GroupBy(write => write.Key, (_, writes) => writes.Last())
                .Where(write => write.Value is not null)
                .Select(write => Describe(Sample.ScatteredKey(write.Key), write.Value));
            IEnumerable<string> actual = db.ReadAll(FamilyOf(db, family))
                .Where(entry => entry.Key[0] != Counter[0])
                .Select(entry => Describe(entry.Key, entry.Value));
            Assert.Equal(expected.Order(StringComparer.Ordinal), actual);
        }

        return length;
    }

    private static int Length(RocksDb db) => db.Get(Counter) is { } bytes ? BitConverter.ToInt32(bytes) : 0;

    private static string Describe(byte[] key, byte[] value) => $"{Convert.ToHexString(key)}={Convert.ToBase64String(value)}";

    private static ColumnFamilyHandle FamilyOf(RocksDb db, int family) =>
        family == 0 ? db.GetDefaultColumnFamily() : db.GetColumnFamily(OtherFamily);

    private byte[] NextValue() => _random.Next(10) switch
    {
        0 => null,
        1 => Sample.Value(_random.Next(), 8),
        2 => [.. Enumerable.Repeat((byte)_random.Next(), 900)],
        _ => Sample.Value(_random.Next(), _random.Next(100, 1200)),
    };
}
