using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests;

public sealed class ScanRangeTests : IDisposable
{
    private const int Keys = 6000;

    private readonly Scratch _scratch = new(Scratch.Tiny(HybridLayout.Vlog, fileBytes: 4 << 20) with { MemoryBudget = 64 << 20 });

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData(null)]
    [InlineData(1 << 20)]
    [InlineData(64 << 20)]
    public void It_gives_the_range_with_and_without_the_plugin(int? budget)
    {
        _scratch.Options = budget is null ? null : _scratch.Options with { MemoryBudget = budget.Value };
        using RocksDb db = Fill(_scratch.Open());
        foreach ((int? from, int? before, int limit) in new (int?, int?, int)[]
        {
            (null, null, int.MaxValue), (null, 3, 10), (5990, null, 100), (10, 5000, 4500), (10, 20, 10), (10, 20, 1),
            (10, 20, 0), (7, 7, 5), (9, 3, 5), (Keys, null, 5),
        })
        {
            Assert.Equal(
                Enumerable.Range(0, Keys).Where(key => !(key < from) && !(key >= before)).Take(limit).Select(Expected),
                db.ScanRange(KeyOrNull(from), KeyOrNull(before), limit).Select(entry => Text(entry.Key, entry.Value)));
        }

        Assert.Empty(db.ScanRange(null, []));
        Assert.Equal(Keys, db.ScanRange([], null).Count());

        static byte[] KeyOrNull(int? key) => key is null ? null : Sample.Key(key.Value);
    }

    [Fact]
    public void It_reads_ahead_at_once_and_no_further_than_it_was_told()
    {
        using RocksDb db = Fill(_scratch.Open());
        Assert.True(db.Scan(Sample.Key(0), 100) > 4);
        (long reads, long bytes) = Cost(db.ScanRange(Sample.Key(0), Sample.Key(100)));
        Assert.Equal(1, reads);
        Assert.InRange(bytes, 90 * 200, 90 * 250);
        Assert.Equal((1, bytes), Cost(db.ScanRange(null, null, limit: 100)));

        (long, long) Cost(IEnumerable<KeyValuePair<byte[], byte[]>> range)
        {
            HybridStatistics before = db.GetHybridStatistics();
            Assert.Equal(100, range.Count());
            HybridStatistics after = db.GetHybridStatistics();
            return (after.Reads - before.Reads, after.BytesRead - before.BytesRead);
        }
    }

    [Fact]
    public void It_reads_a_family_at_a_snapshot_across_prefixes()
    {
        var families = new ColumnFamilies
        {
            { "other", new ColumnFamilyOptions().With("prefix_extractor=fixed:11;memtable_prefix_bloom_size_ratio=0.1") },
        };
        using RocksDb db = RocksDb.Open(Scratch.NewDbOptions(), _scratch.Db, families);
        ColumnFamilyHandle other = db.GetColumnFamily("other");
        db.Put(Sample.Key(1), Sample.Value(1), other);
        using Snapshot snapshot = db.CreateSnapshot();
        db.Put(Sample.Key(1), Sample.Value(2), other);
        db.CompactRange((byte[])null, null, other);
        db.Put(Sample.Key(2), Sample.Value(3), other);
        Assert.Equal(Sample.Value(1), db.ScanRange(Sample.Key(0), null, family: other, snapshot: snapshot).Single().Value);
        Assert.Equal(
            [Sample.Value(2), Sample.Value(3)], db.ScanRange(Sample.Key(0), null, family: other).Select(each => each.Value));
        Assert.Empty(db.ScanRange(null, null));

        snapshot.Dispose();
        Assert.Throws<ObjectDisposedException>(() => db.ScanRange(null, null, snapshot: snapshot).Count());
        Assert.Throws<ArgumentOutOfRangeException>(() => db.ScanRange(null, null, limit: -1));
    }

    [Theory]
    [InlineData(false, "*.sst")]
    [InlineData(true, "*.sst")]
    [InlineData(true, "*.hkv")]
    public void Damage_is_an_exception_and_not_an_early_end(bool isOnPlugin, string files)
    {
        _scratch.Options = isOnPlugin ? _scratch.Options : null;
        using (RocksDb writer = Fill(_scratch.Open()))
        {
            writer.Flush(new FlushOptions());
        }

        string path = Directory.GetFiles(_scratch.Db, files).Single();
        byte[] bytes = File.ReadAllBytes(path);
        bytes[bytes.Length / 2] ^= 1;
        File.WriteAllBytes(path, bytes);
        using RocksDb db = _scratch.Open();
        Assert.StartsWith("Corruption", Assert.Throws<RocksDbException>(() => db.ScanRange(null, null).Count()).Message);
    }

    /// <summary>Every tenth value stays in RocksDB.</summary>
    private static byte[] ValueOf(int key) => Sample.Value(key, key % 10 == 9 ? 8 : 200);

    private static string Expected(int key) => Text(Sample.Key(key), ValueOf(key));

    private static string Text(byte[] key, byte[] value) => $"{Convert.ToHexString(key)} {Convert.ToHexString(value)}";

    private static RocksDb Fill(RocksDb db)
    {
        Enumerable.Range(0, Keys).ToList().ForEach(key => db.Put(Sample.Key(key), ValueOf(key)));
        return db;
    }
}
