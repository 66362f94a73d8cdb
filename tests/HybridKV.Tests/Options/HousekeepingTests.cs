using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Options;

/// <summary>The plugin's own work must not show in the program's other families, nor in the number of files.</summary>
public class HousekeepingTests : OptionFixture
{
    [Theory]
    [InlineData("", false)]
    [InlineData("WAL_ttl_seconds=3600", false)]
    [InlineData("WAL_ttl_seconds=3600;max_total_wal_size=100K", true)]
    [InlineData("max_total_wal_size=100K", true)]
    [InlineData("atomic_flush=true", true)]
    public void A_quiet_family_is_flushed_only_where_rocksdb_would_flush_it(string text, bool isFlushed)
    {
        Scratch.Options = Scratch.Options.Tuned(settings => settings with { PointersPerFlush = 100 });
        using RocksDb db =
            RocksDb.Open(OptionsOf(text), Scratch.Db, new ColumnFamilies { { "quiet", new ColumnFamilyOptions() } });
        db.Put(Sample.Key(0), ValueOf(0, length: 8), db.GetColumnFamily("quiet"), Unlogged);
        for (int round = 0; round < 6; round++)
        {
            Fill(db, 200, round);
            db.Settle();
        }

        Assert.True(db.Stat("bytesReclaimed") > 5 * 200 * 200);
        Assert.Equal(isFlushed ? "0" : "1", db.GetProperty("rocksdb.num-entries-active-mem-table", db.GetColumnFamily("quiet")));
    }

    [Fact]
    public void A_quiet_family_does_not_keep_a_wal_file_for_each_of_our_flushes()
    {
        using RocksDb db = RocksDb.Open(
            OptionsOf("max_total_wal_size=200K"), Scratch.Db, new ColumnFamilies { { "quiet", new ColumnFamilyOptions() } });
        db.Put([1], [1], db.GetColumnFamily("quiet"));
        for (int round = 0; round < 40; round++)
        {
            Fill(db, 10, round, length: 5000);
            db.Settle();
        }

        Assert.InRange(Directory.GetFiles(Scratch.Db, "*.log").Length, 1, 6);
    }

    [Fact]
    public void A_quiet_family_with_large_values_is_not_flushed_for_anothers_garbage()
    {
        using RocksDb db = Scratch.Open("quiet");
        Fill(db, 3, family: db.GetColumnFamily("quiet"));
        Fill(db, 200);
        Fill(db, 200, round: 1);
        db.Settle();

        Assert.Equal(0, db.Stat("pinnedBytes") + db.Stat("garbageBytes"));
        Assert.Equal("3", db.GetProperty("rocksdb.num-entries-active-mem-table", db.GetColumnFamily("quiet")));
    }

    [Theory]
    [InlineData("open", 3)]
    [InlineData("open", 100)]
    [InlineData("checkpoint", 3)]
    [InlineData("checkpoint", 100)]
    [InlineData("flush", 100)]
    public void Files_stay_few_however_often_the_program_does_this(string habit, int writesBetween)
    {
        Scratch.Options = Scratch.Tiny(fileBytes: 128 << 10);
        RocksDb db = Open();
        for (int round = 0; round < 60; round++)
        {
            Enumerable.Range(round * writesBetween, writesBetween).ToList()
                .ForEach(key => db.Put(Sample.ScatteredKey(key), ValueOf(key)));
            if (habit == "open")
            {
                db.Dispose();
                db = Open();
            }
            else
            {
                using Checkpoint checkpoint = db.Checkpoint();
                (habit == "flush" ? () => db.Flush(Wait) : (Action)(() => checkpoint.Save(Scratch.PathOf($"copy{round}"))))();
                db.Store().Settler.Step();
            }
        }

        Assert.Equal(60 * writesBetween, db.ReadAll().Count);
        db.Dispose();
        Assert.InRange(Scratch.ValueFiles().Length, 1, writesBetween < 10 ? 40 : 110);
    }

    [Fact]
    public void An_open_that_may_not_flush_does_not_after_a_clean_close()
    {
        for (int round = 0; round < 3; round++)
        {
            using RocksDb db = Open("avoid_flush_during_recovery=true");
            db.Put(Sample.Key(round), ValueOf(round));
            AssertFilled(db, round + 1);
        }

        Assert.Empty(Directory.GetFiles(Scratch.Db, "*.sst"));
    }
}
