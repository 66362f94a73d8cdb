using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Settling;

/// <summary>Space comes back unasked. These take the settler's own steps, on a clock that the test moves.</summary>
public class SpaceTests
{
    private const int Keys = 400;
    private const int ValueBytes = 4096;
    private const long LiveBytes = Keys * ValueBytes;

    private readonly ManualClock _clock = new();

    [Theory]
    [MemberData(nameof(Scratch.Layouts), MemberType = typeof(Scratch))]
    public void Overwritten_five_times_a_store_stays_under_twice_its_data_and_rests_under_1_3_times(HybridLayout layout)
    {
        using Scratch scratch = NewScratch(layout);
        using RocksDb db = scratch.Open();
        var random = new Random(1);
        long peak = 0;
        for (int write = 0; write < 6 * Keys; write++)
        {
            db.Put(Sample.ScatteredKey(write < Keys ? write : random.Next(Keys)), Sample.Value(write, ValueBytes));
            if (write % 20 == 0)
            {
                peak = Math.Max(peak, scratch.ValueFileBytes());
                Idle(db, TimeSpan.FromMilliseconds(10), ticks: 1);
            }
        }

        Idle(db);

        Assert.InRange(peak, LiveBytes * 1.3, LiveBytes * 2);
        Assert.InRange(DataBytes(scratch), LiveBytes, LiveBytes * 1.3);
        Assert.True((bool)db.Stats()["idle"]);
    }

    [Theory]
    [MemberData(nameof(Scratch.Layouts), MemberType = typeof(Scratch))]
    public void Deleting_everything_gives_the_space_back(HybridLayout layout)
    {
        using Scratch scratch = NewScratch(layout);
        using RocksDb db = scratch.Open();
        Load(db);
        Enumerable.Range(0, Keys / 2).ToList().ForEach(key => db.Remove(Sample.ScatteredKey(key)));
        using var batch = new WriteBatch();
        db.Write(batch.DeleteRange("a"u8.ToArray(), 1, "z"u8.ToArray(), 1));

        Idle(db);

        Assert.Empty(scratch.ValueFiles());
        Assert.InRange(DataBytes(scratch), 0, LiveBytes / 100);
    }

    [Theory]
    [MemberData(nameof(Scratch.Layouts), MemberType = typeof(Scratch))]
    public void Dropping_a_family_gives_its_space_back(HybridLayout layout)
    {
        using Scratch scratch = NewScratch(layout);
        using RocksDb db = scratch.Open("dropped");
        db.Put(Sample.Key(0), Sample.Value(0, ValueBytes));
        using var handle = (IDisposable)db.GetColumnFamily("dropped");
        Load(db, db.GetColumnFamily("dropped"));
        db.DropColumnFamily("dropped");

        Idle(db);

        Assert.InRange(scratch.ValueFileBytes(), ValueBytes, 2 * ValueBytes);
        Assert.Equal(Sample.Value(0, ValueBytes), db.Get(Sample.Key(0)));
    }

    [Fact]
    public void An_expired_ttl_gives_the_space_back_once_rocksdb_has_compacted()
    {
        using Scratch scratch = NewScratch(HybridLayout.Auto);
        using RocksDb db = RocksDb.OpenWithTtl(Scratch.NewDbOptions(), scratch.Db, ttlSeconds: 1);
        Load(db);
        db.Store().Journal.Drain();
        Assert.True(scratch.ValueFileBytes() > LiveBytes);

        // RocksDB's TTL runs on the real clock. The store is kept out of the compaction, so that it must notice by itself.
        Assert.True(SpinWait.SpinUntil(
            () =>
            {
                Unpatched.Api.rocksdb_compact_range(db.Handle, (byte[])null, (nuint)0, null, (nuint)0);
                return db.ReadAll().Count == 0;
            },
            TimeSpan.FromMinutes(1)));
        Idle(db);

        Assert.Empty(scratch.ValueFiles());
    }

    [Theory]
    [MemberData(nameof(Scratch.Layouts), MemberType = typeof(Scratch))]
    public void Old_garbage_is_collected_while_one_key_stays_hot(HybridLayout layout)
    {
        using Scratch scratch = NewScratch(layout);
        using RocksDb db = scratch.Open();
        Load(db);
        Enumerable.Range(0, Keys / 4).ToList().ForEach(key => db.Remove(Sample.ScatteredKey(key)));

        for (int write = 0; write < 40; write++)
        {
            db.Put("hot"u8, Sample.Value(write, ValueBytes));
            Idle(db, TimeSpan.FromSeconds(0.5), ticks: 1);
        }

        Assert.InRange(db.Stat("garbageBytes"), 0, db.Stat("liveBytes") / 6);
    }

    [Theory]
    [MemberData(nameof(Scratch.Layouts), MemberType = typeof(Scratch))]
    public void Overwriting_one_huge_key_a_thousand_times_keeps_the_disk_bounded(HybridLayout layout)
    {
        // The value is to a file here as 20 MB is to a default one.
        using Scratch scratch = NewScratch(layout);
        using RocksDb db = scratch.Open();
        byte[] value = Sample.Value(0, 40 << 10);
        for (int write = 0; write < 1000; write++)
        {
            value[0] = (byte)write;
            db.Put("huge"u8, value);
            _ = write % 4 == 0 && db.Store().Settler.Step();
            Assert.InRange(scratch.ValueFileBytes(), value.Length, 10 * value.Length);
        }

        Assert.Equal(value, db.Get("huge"u8));
    }

    [Theory]
    [MemberData(nameof(Scratch.Layouts), MemberType = typeof(Scratch))]
    public void Reported_live_and_garbage_bytes_are_within_a_tenth_of_the_truth(HybridLayout layout)
    {
        using Scratch scratch = NewScratch(layout);
        using RocksDb db = scratch.Open();
        Load(db);
        Enumerable.Range(0, Keys / 4).ToList().ForEach(key => db.Remove(Sample.ScatteredKey(key)));
        Enumerable.Range(Keys / 4, Keys / 4)
            .ToList()
            .ForEach(key => db.Put(Sample.ScatteredKey(key), Sample.Value(-key, ValueBytes)));

        Assert.InRange(db.Stat("liveBytes"), LiveBytes * 0.75, LiveBytes * 0.75 * 1.1);
        Assert.InRange(db.Stat("garbageBytes"), LiveBytes * 0.5, LiveBytes * 0.5 * 1.1);
        db.Store().Journal.Drain();
        Assert.Equal(scratch.ValueFileBytes(), db.Stat("fileBytes"));
    }

    [Theory]
    [MemberData(nameof(Scratch.Layouts), MemberType = typeof(Scratch))]
    public void Reopening_a_thousand_times_with_one_write_each_keeps_the_files_few(HybridLayout layout)
    {
        // Small files are joined the same way under every layout, and a hundred opens join them several times.
        int opens = layout == HybridLayout.Auto ? 1000 : 100;
        using var scratch = new Scratch(new HybridOptions { Layout = layout });
        DbOptions options =
            Scratch.NewDbOptions().SetWriteBufferSize(64 << 10).SetKeepLogFileNum(1).SetInfoLogLevel(InfoLogLevel.Header);
        Native.Instance.rocksdb_options_set_max_file_opening_threads(options.Handle, 1);
        for (int open = 0; open < opens; open++)
        {
            using RocksDb db = RocksDb.Open(options, scratch.Db);
            db.Put(Sample.ScatteredKey(open), Sample.Value(open, 2000));
            Assert.InRange(scratch.ValueFiles().Length, 1, 25);
        }

        using RocksDb last = scratch.Open();
        Assert.All(
            Enumerable.Range(0, opens), open => Assert.Equal(Sample.Value(open, 2000), last.Get(Sample.ScatteredKey(open))));
    }

    [Theory]
    [MemberData(nameof(Scratch.Layouts), MemberType = typeof(Scratch))]
    public void After_churn_no_open_handle_points_to_a_deleted_file(HybridLayout layout)
    {
        using Scratch scratch = NewScratch(layout);
        using (RocksDb db = scratch.Open())
        {
            for (int pass = 0; pass < 3; pass++)
            {
                Load(db);
                Assert.Equal(Keys, db.ReadAll().Count);
            }

            Idle(db);
            Assert.True(db.Stat("bytesReclaimed") > LiveBytes);
            Assert.All(OpenValueFiles(), path => Assert.True(File.Exists(path), path));
        }

        Assert.Empty(OpenValueFiles());

        // Only Linux lists a process's open files this simply.
        IEnumerable<string> OpenValueFiles() => (OperatingSystem.IsLinux() ? Directory.GetFiles("/proc/self/fd") : [])
            .Select(descriptor => new FileInfo(descriptor).LinkTarget ?? "")
            .Where(
                path => path.StartsWith(scratch.Db, StringComparison.Ordinal) && path.Contains(".hkv", StringComparison.Ordinal));
    }

    [Fact]
    public void Collecting_values_larger_than_the_memory_budget_holds_none_of_them_in_memory()
    {
        using Scratch scratch = NewScratch(HybridLayout.Vlog);
        var disk = new FaultyDisk(scratch.Db) { KeepsShadow = false };
        scratch.Options = scratch.Options.On(disk).Tuned(settings => settings with { FileBytes = 64 << 20 });
        using RocksDb db = scratch.Open();
        byte[] value = Sample.Value(0, 8 << 20);
        Enumerable.Range(0, 6).ToList().ForEach(key => db.Put(Sample.Key(key % 4), value));
        disk.LargestBuffer = 0;
        long allocated = GC.GetAllocatedBytesForCurrentThread();

        db.Settle();

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - allocated, 1, scratch.Options.MemoryBudget);
        Assert.InRange(disk.LargestBuffer, 1, scratch.Options.MemoryBudget);
        Assert.True(db.Stat("bytesMoved") > 4 * value.Length);
    }

    /// <summary>All but RocksDB's text log and options, whose size does not follow the data.</summary>
    private static long DataBytes(Scratch scratch) => new DirectoryInfo(scratch.Db).GetFiles()
        .Where(file => !file.Name.StartsWith("LOG", StringComparison.Ordinal)
            && !file.Name.StartsWith("OPTIONS", StringComparison.Ordinal))
        .Sum(file => file.Length);

    private Scratch NewScratch(HybridLayout layout) =>
        new(Scratch.Tiny(layout, fileBytes: 128 << 10).Tuned(settings => settings with { Clock = _clock }));

    private void Load(RocksDb db, ColumnFamilyHandle family = null)
    {
        Enumerable.Range(0, Keys)
            .ToList()
            .ForEach(key => db.Put(Sample.ScatteredKey(key), Sample.Value(key, ValueBytes), family));
        Idle(db, TimeSpan.FromSeconds(1), ticks: 1);
    }

    private void Idle(RocksDb db) => Idle(db, TimeSpan.FromSeconds(1), ticks: 30);

    private void Idle(RocksDb db, TimeSpan tick, int ticks)
    {
        for (int count = 0; count < ticks; count++)
        {
            _clock.Advance(tick);
            for (int steps = 0; db.Store().Settler.Step(); steps++)
            {
                Assert.True(steps < 10_000, "Settling does not end.");
            }
        }
    }
}
