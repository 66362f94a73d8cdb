using HybridKV.Tests.Support;
using HybridKV.Values;
using HybridKV.Values.Cataloging;
using HybridKV.Values.Settling;
using RocksDbSharp;

namespace HybridKV.Tests.Settling;

public class RoundTests
{
    [Fact]
    public void A_fault_straight_after_a_commit_leaves_the_committed_runs()
    {
        using var scratch = new Scratch(Scratch.Tiny());
        using RocksDb db = scratch.Open();
        db.Put(Sample.Key(0), Sample.Value(0));
        ValueStore store = db.Store();
        SettlingContext context = db.NewContext() with { AfterCommit = () => throw new IOException("The index cannot flush.") };
        using (var round = new Round(context))
        {
            round.Files.Single().Table.Seal();
            round.Rewrite(round.Files, Weeding.All, Placement.Loose);
            Assert.Throws<IOException>(round.Commit);
        }

        db.Settle();
        Assert.NotNull(store.Catalog.All.Single().Run);
        Assert.Equal(Sample.Value(0), db.Get(Sample.Key(0)));
    }

    [Theory]
    [InlineData(false, 1)]
    [InlineData(false, 40)]
    [InlineData(true, 1)]
    public void A_merge_keeps_exactly_the_live_records_however_far_apart_their_keys_are(bool isPlainTable, int spacing)
    {
        using var scratch = new Scratch(Scratch.Tiny(fileBytes: 256 << 10));
        DbOptions options = Scratch.NewDbOptions().SetAllowMmapReads(true);
        options = isPlainTable
            ? options.With("prefix_extractor=fixed:4").SetPlainTableFactory(0, 10, 0.75, 16, 0, '\0', false, false)
            : options;
        using RocksDb db = RocksDb.Open(options, scratch.Db);
        for (int key = 0; key < 200 * spacing; key++)
        {
            db.Put(Sample.Key(key), Sample.Value(key, key % spacing == 0 ? 200 : 1));
        }

        int[] separated = [.. Enumerable.Range(0, 200).Select(number => number * spacing)];
        Array.ForEach(separated[..60], key => db.Remove(Sample.Key(key)));
        Array.ForEach(separated[^60..], key => db.Remove(Sample.Key(key)));
        db.Flush(new FlushOptions());
        db.Settle();

        Assert.Equal(0, db.Stat("garbageBytes"));
        Assert.True(db.Stat("bytesMoved") > 0);
        Assert.All(separated[60..^60], key => Assert.Equal(Sample.Value(key), db.Get(Sample.Key(key))));
    }
}
