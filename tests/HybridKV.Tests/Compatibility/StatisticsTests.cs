using System.Text.Json.Nodes;
using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Compatibility;

public class StatisticsTests
{
    [Fact]
    public void The_fields_follow_writes_reads_and_collection()
    {
        using var scratch = new Scratch(Scratch.Tiny(HybridLayout.Vlog));
        using RocksDb db = scratch.Open("other");
        for (int write = 0; write < 40; write++)
        {
            db.Put(Sample.Key(write % 10), Sample.Value(write, 1000), db.GetColumnFamily("other"));
        }

        db.Get(Sample.Key(0), db.GetColumnFamily("other"));
        JsonNode stats = db.Stats();
        long record = (long)stats["bytesRead"];
        Assert.InRange(record, 1000, 1050);
        Assert.Equal(("vlog", 32, true), ((string)stats["layout"], (int)stats["threshold"], (bool)stats["exact"]));
        Assert.Equal(
            [10 * record, 30 * record, 40 * record, 40 * record, 1],
            Numbers("liveBytes garbageBytes bytesLanded bytesWritten reads"));
        db.Store().Journal.Drain();
        Assert.Equal([scratch.ValueFiles().Length, scratch.ValueFileBytes()], Numbers("files fileBytes"));
        Assert.Equal([0, 0, 0, 0], Numbers("bytesMoved bytesReclaimed pinnedBytes stallMilliseconds"));
        Assert.Equal(
            [("default", 0), ("other", 10 * record)],
            stats["families"].AsArray().Select(family => ((string)family["name"], (long)family["liveBytes"])));

        db.CompactRange((byte[])null, null, db.GetColumnFamily("other"));
        db.Settle();
        stats = db.Stats();
        Assert.Equal([10 * record, 0, 30 * record], Numbers("liveBytes garbageBytes bytesReclaimed"));
        Assert.Equal((long)stats["bytesWritten"], Numbers("bytesLanded bytesMoved").Sum());
        Assert.Equal((long)stats["fileBytes"], stats["levels"].AsArray().Sum(level => (long)level["fileBytes"]));
        Assert.True((bool)stats["idle"]);
        Assert.Null(stats["backgroundError"]);
        Assert.Empty(stats["damagedFiles"].AsArray());

        long[] Numbers(string names) => Array.ConvertAll(names.Split(' '), name => (long)stats[name]);
    }

    [Fact]
    public void A_reader_reports_the_layout_of_the_writer()
    {
        using var scratch = new Scratch(Scratch.Tiny(HybridLayout.Cola));
        using RocksDb db = scratch.Open();
        db.Put(Sample.Key(0), Sample.Value(0));
        scratch.Options = Scratch.Tiny();
        using RocksDb reader = RocksDb.OpenReadOnly(Scratch.NewDbOptions(), scratch.Db, false);
        Assert.Equal("cola", (string)reader.Stats()["layout"]);
        Assert.Equal(db.Stat("liveBytes"), reader.Stat("liveBytes"));
    }
}
