using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Layouts;

public class AutoTests
{
    private const int Keys = 8000;

    [Theory]
    [InlineData(HybridLayout.Auto)]
    [InlineData(HybridLayout.Trie)]
    [InlineData(HybridLayout.Vlog)]
    public void A_pure_load_with_gets_is_written_once(HybridLayout layout)
    {
        using var scratch = new Scratch(Scratch.Tiny(layout, fileBytes: 1 << 20));
        using RocksDb db = Load(scratch);
        Assert.All(Enumerable.Range(0, 3 * Keys), key => Assert.NotNull(db.Get(Sample.ScatteredKey(key % Keys))));
        db.Settle();

        Assert.Equal(0, db.Stat("bytesMoved"));
    }

    [Fact]
    public void Only_a_range_that_is_scanned_often_is_sorted_and_short_scans_of_it_then_take_few_reads()
    {
        using var scratch = new Scratch(Scratch.Tiny(HybridLayout.Auto, fileBytes: 1 << 20));
        using RocksDb db = Load(scratch);
        Assert.InRange(ReadsOfScan(db, "user20", 50), 35, 50);

        for (int scan = 0; scan < 30; scan++)
        {
            ReadsOfScan(db, "user19", 400);
            db.Settle();
        }

        // Two values are read alone, and then come windows of 8, 16 and 32.
        Assert.InRange(ReadsOfScan(db, "user20", 50), 1, 12);
        Assert.InRange(ReadsOfScan(db, "user35", 50), 35, 50);
        Assert.InRange(db.Stat("bytesMoved"), 1, db.Stat("bytesLanded") / 2);
    }

    [Fact]
    public void A_scanned_range_that_keeps_being_written_does_not_pile_up_sequences()
    {
        using var scratch = new Scratch(Scratch.Tiny(HybridLayout.Auto, fileBytes: 1 << 20));
        using RocksDb db = scratch.Open();
        for (int key = 0; key < 1500; key++)
        {
            db.Put(Sample.ScatteredKey(key), Sample.Value(key, 1000));
            for (int scan = 0; scan < 10 && key % 25 == 24; scan++)
            {
                ReadsOfScan(db, "user", 300);
                db.Step();
            }
        }

        Assert.InRange(ReadsOfScan(db, "user", 300), 1, 60);
    }

    [Fact]
    public void A_scan_of_keys_reads_no_value_and_a_short_scan_reads_only_its_own()
    {
        using var scratch = new Scratch(Scratch.Tiny(HybridLayout.Trie, fileBytes: 1 << 20));
        using RocksDb db = Load(scratch);
        using Iterator iterator = db.NewIterator();
        int keys = 0;
        for (iterator.SeekToFirst(); iterator.Valid(); iterator.Next())
        {
            keys += iterator.Key().Length > 0 ? 1 : 0;
        }

        Assert.Equal((Keys, 0), (keys, db.Stat("bytesRead")));
        ReadsOfScan(db, "user20", 20);
        Assert.InRange(db.Stat("bytesRead"), 20_000, 30_000);
    }

    [Fact]
    public void A_long_scan_and_a_multi_get_read_neighbours_together()
    {
        using var scratch = new Scratch(Scratch.Tiny(HybridLayout.Trie, fileBytes: 1 << 20) with { MemoryBudget = 64 << 20 });
        using RocksDb db = Load(scratch);
        Assert.InRange(ReadsOfScan(db, "user", Keys), 1, Keys / 8);

        long before = db.Stat("reads");
        Assert.All(db.MultiGet([.. Enumerable.Range(0, Keys).Select(Sample.ScatteredKey)]),
            entry => Assert.Equal(1000, entry.Value.Length));
        Assert.InRange(db.Stat("reads") - before, 1, Keys / 20);
    }

    private static RocksDb Load(Scratch scratch)
    {
        RocksDb db = scratch.Open();
        Enumerable.Range(0, Keys).ToList().ForEach(key => db.Put(Sample.ScatteredKey(key), Sample.Value(key, 1000)));
        db.Settle();
        return db;
    }

    private static long ReadsOfScan(RocksDb db, string from, int length) =>
        db.Scan(System.Text.Encoding.ASCII.GetBytes(from), length);
}
