using System.Diagnostics;
using HybridKV.Tests.Support;
using HybridKV.Values.Files;
using RocksDbSharp;

namespace HybridKV.Tests.Options;

/// <summary>
/// What limits RocksDB's use of the machine limits the store's. A limit's time is only ever checked from below.
/// </summary>
public class MachineLimitTests : OptionFixture
{
    private const int Length = 4096, PerMegabyte = 256;

    public MachineLimitTests() => Scratch.Options = Scratch.Tiny(fileBytes: 1 << 20);

    [Fact]
    public void A_rate_limiter_lets_a_burst_through_and_then_holds_writers_to_its_rate()
    {
        using RocksDb db = RocksDb.Open(OptionsOf("write_buffer_size=512K").WithRateLimit(4 << 20), Scratch.Db);
        Fill(db, PerMegabyte * 9 / 10, length: Length, options: Impatient);
        Assert.Equal(0, db.Stat("stallMilliseconds"));
        Assert.Equal(
            "Result incomplete: Write stall",
            Assert.Throws<RocksDbException>(() => Fill(db, PerMegabyte, length: Length, options: Impatient)).Message);

        Assert.True(TimeOf(() => Fill(db, 2 * PerMegabyte, length: Length)) > 0.4);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Settling_keeps_to_a_limit_on_reads_or_on_writes(bool limitsReads)
    {
        using (RocksDb loading = Open())
        {
            Fill(loading, 2 * PerMegabyte, length: Length);
        }

        using RocksDb db =
            RocksDb.Open(OptionsOf().WithRateLimit(4 << 20, limitsReads ? RateLimited.Reads : RateLimited.Writes), Scratch.Db);
        Assert.True(TimeOf(() => db.CompactRange((byte[])null, null)) > 0.4);
        Assert.True(db.Stat("bytesMoved") > 2 << 20);
    }

    [Fact]
    public void Reads_and_writes_that_name_a_priority_are_charged_for_their_values()
    {
        using (RocksDb db = RocksDb.Open(OptionsOf().WithRateLimit(4 << 20), Scratch.Db))
        {
            WriteOptions writing = Keep(new WriteOptions());
            Native.Instance.rocksdb_writeoptions_set_rate_limiter_priority(writing.Handle, 3);
            Assert.True(TimeOf(() => Fill(db, PerMegabyte, length: Length, options: writing)) > 0.2);
        }

        using RocksDb reader = RocksDb.Open(OptionsOf().WithRateLimit(4 << 20, RateLimited.Reads), Scratch.Db);
        ReadOptions reading = Reading(options => Native.Instance.rocksdb_readoptions_set_rate_limiter_priority(options, 3));
        reading.SetFillCache(false);
        Assert.True(TimeOf(() => reader.MultiGet([.. Enumerable.Range(0, PerMegabyte).Select(Sample.Key)], null, reading)) > 0.2);
        Assert.True(TimeOf(() => AssertFilled(reader, PerMegabyte, length: Length, options: reading)) > 0.2);
        Assert.True(TimeOf(() => reader.ReadAll(options: reading)) > 0.2);
    }

    [Fact]
    public void Files_are_deleted_at_the_managers_rate_and_a_destroy_takes_those_that_wait()
    {
        DbOptions options = OptionsOf().WithFileManager(out nint manager);
        Native.Instance.rocksdb_sst_file_manager_set_delete_rate_bytes_per_second(manager, 1000);
        Native.Instance.rocksdb_sst_file_manager_set_max_trash_db_ratio(manager, 1000);
        using (RocksDb db = RocksDb.Open(options, Scratch.Db))
        {
            Fill(db, 3 * PerMegabyte, length: Length);
            Fill(db, 3 * PerMegabyte, round: 1, length: Length);
            db.Settle();
            AssertFilled(db, 3 * PerMegabyte, round: 1, length: Length);
        }

        Assert.NotEmpty(Directory.GetFiles(Scratch.Db, "*.hkv.trash"));
        Native.Instance.rocksdb_destroy_db(OptionsOf().Handle, Scratch.Db);
        Assert.Empty(Directory.Exists(Scratch.Db) ? Directory.GetFiles(Scratch.Db, "hybrid*") : []);
    }

    [Theory]
    [MemberData(nameof(Scratch.Layouts), MemberType = typeof(Scratch))]
    public void Value_files_keep_to_half_of_max_open_files_also_once_it_is_lowered(HybridLayout layout)
    {
        var disk = new FaultyDisk(Scratch.Db) { KeepsShadow = false };
        Scratch.Options = Scratch.Tiny(layout, 8 << 10).Tuned(settings => settings with { MaxLeaves = 288 }).On(disk);
        using RocksDb db = Open("max_open_files=80");
        int most = 0;
        disk.Before = (call, _) => most = call is DiskCall.Create or DiskCall.Open ? Math.Max(most, OpenValueFiles()) : most;
        Churn(writes: 1500);
        Assert.InRange(most, 20, 42);

        db.SetForDatabase("max_open_files=24");
        db.Flush(Wait);
        Churn(writes: 100);
        most = 0;
        Churn(writes: 500);
        Assert.InRange(most, 5, 14);

        void Churn(int writes)
        {
            Enumerable.Range(0, writes).ToList().ForEach(key => db.Put(Sample.ScatteredKey(key), ValueOf(key)));
            db.Settle();
            Assert.Equal(1500, db.ReadAll().Count);
        }

        int OpenValueFiles() => db.Store().Catalog.OpenFiles.Count;
    }

    [Fact]
    public void The_journal_lies_with_the_wal_and_is_recovered_and_destroyed_there()
    {
        string wal = Scratch.PathOf("wal"), walCopy = Directory.CreateDirectory(Scratch.PathOf("wal-copy")).FullName;
        using (RocksDb db = Open($"wal_dir={wal}"))
        {
            Fill(db, 100);
            Assert.Empty(Directory.GetFiles(Scratch.Db, "*journal*"));
            Array.ForEach(Directory.GetFiles(wal), file => File.Copy(file, Path.Join(walCopy, Path.GetFileName(file))));
            Copy("copy");
            Copy("destroyed");
        }

        Assert.NotEmpty(Directory.GetFiles(walCopy, "*journal*"));
        using (RocksDb reader = RocksDb.OpenReadOnly(OptionsOf($"wal_dir={walCopy}"), Scratch.PathOf("copy"), false))
        {
            AssertFilled(reader, 100);
        }

        File.Copy(Directory.GetFiles(walCopy, "*journal*")[0], Path.Join(wal, "hybrid.journal-a"));
        Native.Instance.rocksdb_destroy_db(OptionsOf($"wal_dir={wal}").Handle, Scratch.PathOf("destroyed"));
        Assert.False(Directory.Exists(wal));

        using RocksDb recovered = Open($"wal_dir={walCopy}", Scratch.PathOf("copy"));
        AssertFilled(recovered, 100);
    }

    [Fact]
    public void Nothing_is_rewritten_unasked_while_automatic_compactions_are_off()
    {
        using RocksDb db = Open("disable_auto_compactions=true");
        Fill(db, 2 * PerMegabyte, length: Length);
        Fill(db, 2 * PerMegabyte, round: 1, length: Length);
        AwaitCompactions(db);
        Assert.Equal(0, db.Stat("bytesReclaimed"));

        db.Set("disable_auto_compactions=false");
        AwaitCompactions(db);
        Assert.True(db.Stat("bytesReclaimed") > 1 << 20);
    }

    [Fact]
    public void A_manual_compaction_that_is_disabled_moves_no_value()
    {
        using RocksDb db = Open();
        Fill(db, 100);
        Native.Instance.rocksdb_disable_manual_compaction(db.Handle);
        db.CompactRange((byte[])null, null);
        Assert.Equal(0, db.Stat("bytesMoved"));

        Native.Instance.rocksdb_enable_manual_compaction(db.Handle);
        db.CompactRange((byte[])null, null);
        Assert.NotEqual(0, db.Stat("bytesMoved"));
    }

    [Fact]
    public void Use_fsync_reaches_the_value_files()
    {
        using RocksDb db = Open("use_fsync=true");
        Assert.Equal(new DiskFileSystem { SyncsMetadata = true }, db.Store().Settings.Files);
    }

    private static double TimeOf(Action action)
    {
        long started = Stopwatch.GetTimestamp();
        action();
        return Stopwatch.GetElapsedTime(started).TotalSeconds;
    }
}
