using HybridKV.Tests.Support;
using HybridKV.Values.Cataloging;
using HybridKV.Values.Collecting;
using HybridKV.Values.Landing;
using HybridKV.Values.Records;
using RocksDbSharp;
using Record = HybridKV.Values.Records.Record;

namespace HybridKV.Tests.Settling;

/// <summary>Garbage is counted as it is made, sampled otherwise, and remembered. Nothing walks the index for it.</summary>
public sealed class GarbageTests : IDisposable
{
    private const int RecordBytes = 234;

    private readonly Scratch _scratch = new(null);
    private readonly ManualClock _clock = new();
    private readonly RocksWork _work = new();
    private readonly FaultyDisk _disk;
    private RocksDb _db;
    private int _valueReads;

    public GarbageTests()
    {
        _disk = new FaultyDisk(_scratch.Db) { KeepsShadow = false };
        _disk.Before = (call, name) =>
            _valueReads += call == DiskCall.Read && name.EndsWith(".hkv", StringComparison.Ordinal) ? 1 : 0;
        _scratch.Options = (Scratch.Tiny(fileBytes: 1 << 20) with { MemoryBudget = 64 << 20 })
            .Tuned(settings => settings with { Clock = _clock }).On(_disk);
        _db = RocksDb.Open(_work.Options, _scratch.Db);
    }

    private long Garbage => _db.Store().Settler.Account.Estimate().Garbage;

    public void Dispose()
    {
        _db.Dispose();
        _scratch.Dispose();
    }

    [Fact]
    public void A_load_reads_no_value_and_finds_no_garbage()
    {
        Load(0, 5000);
        Rest();

        Assert.Equal(0, _valueReads);
        Assert.Equal((5000 * RecordBytes, 0), _db.Store().Settler.Account.Estimate());
    }

    [Fact]
    public void Writes_to_cached_keys_are_counted_exactly_without_asking_rocksdb()
    {
        Load(0, 1);
        Reopen();
        Load(1, 4999);
        _db.Get(Sample.ScatteredKey(0));
        Rest();
        (long visited, _valueReads) = (_work.KeysVisited, 0);
        using var batch = new WriteBatch();
        Enumerable.Range(0, 300).ToList().ForEach(key =>
        {
            _db.Remove(Sample.ScatteredKey(key));
            _db.Put(Sample.ScatteredKey(300 + key), Sample.Value(key, 8));
            batch.Put(Sample.ScatteredKey(600 + key), Sample.Value(key));
        });
        _db.Write(batch);
        _db.Store().Settler.Step();

        Assert.Equal(900 * RecordBytes, Garbage);
        Assert.Equal(900 * RecordBytes, _db.Store().Catalog.Current.Sum(file => file.GarbageBytes));
        Assert.Equal((visited, 0), (_work.KeysVisited, _valueReads));
    }

    [Theory]
    [InlineData(HybridLayout.Auto, false, 0)]
    [InlineData(HybridLayout.Auto, true, 0)]
    [InlineData(HybridLayout.Vlog, false, 25_000)]
    [InlineData(HybridLayout.Vlog, true, 25_000)]
    public void Garbage_that_no_write_has_counted_is_estimated_within_a_tenth(HybridLayout layout, bool inRuns, int first)
    {
        _scratch.Options = _scratch.Options with { Layout = layout };
        Reopen();
        Load(0, 30_000);
        if (inRuns)
        {
            _db.CompactRange((byte[])null, null);
        }

        Reopen();
        Enumerable.Range(first, 5000).ToList().ForEach(key => _db.Remove(Sample.ScatteredKey(key)));
        Rest();

        Assert.InRange(Garbage + _db.Store().Counters.BytesReclaimed.Value, 4500 * RecordBytes, 5500 * RecordBytes);
    }

    [Fact]
    public void A_store_that_is_never_read_starts_counting_once_values_die()
    {
        Enumerable.Range(0, 3).ToList().ForEach(_ => Load(0, 5000));

        Assert.InRange(_db.Store().Counters.RecordsKilled.Value, 1000, 10_000);
    }

    [Fact]
    public void Estimates_outlive_a_close_and_the_next_open_looks_for_nothing()
    {
        _db.Store().Locations.IsFirstLoad = false;
        Load(0, 5000);
        Rest();
        Enumerable.Range(0, 500).ToList().ForEach(key => _db.Remove(Sample.ScatteredKey(10 * key)));
        Rest();
        long garbage = Garbage;
        Reopen();
        (long visited, _valueReads) = (_work.KeysVisited, 0);
        Rest(seconds: 100);

        Assert.Equal(500 * RecordBytes, garbage);
        Assert.Equal((garbage, visited, 0), (Garbage, _work.KeysVisited, _valueReads));
    }

    [Fact]
    public void What_died_before_a_kill_is_found_by_the_next_open()
    {
        Load(0, 3000);
        Reopen();
        using var batch = new WriteBatch();
        _db.Write(batch.DeleteRange("a"u8.ToArray(), 1, "z"u8.ToArray(), 1));
        _db.Flush(new FlushOptions().SetWaitForFlush(true));
        string copy = KillAndReopen();
        Rest();

        Assert.Empty(Directory.GetFiles(copy, "*.hkv"));
    }

    [Fact]
    public void What_died_without_a_sequence_number_before_a_kill_is_found_too()
    {
        Load(0, 3000);
        _db.Flush(new FlushOptions().SetWaitForFlush(true));
        Native.Instance.rocksdb_compact_range(_db.Handle, 0, 0, 0, 0);
        Rest();
        Reopen();
        Native.Instance.rocksdb_delete_file_in_range(_db.Handle, "a"u8.ToArray(), 1, "z"u8.ToArray(), 1);
        string copy = KillAndReopen();
        Rest();

        Assert.Empty(Directory.GetFiles(copy, "*.hkv"));
    }

    [Fact]
    public void A_survey_ends_though_every_step_brings_a_review()
    {
        _scratch.Options = _scratch.Options.Tuned(settings => settings with { FileBytes = 32 << 10 });
        Reopen();
        Load(0, 20_000);
        Reopen();
        Enumerable.Range(0, 1500).ToList().ForEach(key => _db.Remove(Sample.ScatteredKey(key)));
        Rest(seconds: 3);
        for (int second = 0; second < 40; second++)
        {
            using var batch = new WriteBatch();
            _db.Write(batch.DeleteRange("x"u8.ToArray(), 1, "y"u8.ToArray(), 1));
            Rest(seconds: 1);
        }

        Assert.False(_db.Store().Settler.Step());
    }

    [Fact]
    public void Deleted_keys_are_not_passed_again_for_each_dead_file()
    {
        const int Keys = 20_000;
        _scratch.Options = _scratch.Options.Tuned(settings => settings with { FileBytes = 64 << 10 });
        Reopen();
        Load(0, Keys);
        Rest();
        Enumerable.Range(0, Keys).ToList().ForEach(key => _db.Remove(Sample.ScatteredKey(key)));
        Rest();

        Assert.Equal(0, _scratch.ValueFileBytes());
        Assert.InRange(_work.KeysSkipped, 0, 10 * Keys);
    }

    [Fact]
    public void CompactRange_does_not_rewrite_its_own_runs_for_what_dies_in_them()
    {
        Load(0, 20_000);
        int next = 0;
        _disk.Before = (call, name) =>
        {
            // As a writer would, whose keys are in the location cache.
            if (call == DiskCall.Sync && _db.Store().Catalog.Current.Any(file => file.Run is not null) && next < 10_000)
            {
                _db.Store().Catalog.Current.Where(file => file.Run is not null).ToList().ForEach(run => run.CountGarbage(1));
                next++;
            }
        };

        _db.CompactRange((byte[])null, null);

        Assert.InRange(_db.Stat("bytesMoved"), 20_000 * RecordBytes, 3 * 20_000 * RecordBytes);
    }

    [Fact]
    public void A_heartbeat_costs_the_same_however_many_keys_the_index_has()
    {
        using var batch = new WriteBatch();
        Enumerable.Range(0, 200_000).ToList()
            .ForEach(key => batch.Put(Sample.Key(key), Sample.Value(key, key % 100 == 0 ? 200 : 8)));
        _db.Write(batch);
        Rest();
        long visited = _work.KeysVisited;
        for (int beat = 0; beat < 200; beat++)
        {
            _db.Put("heartbeat"u8, BitConverter.GetBytes(beat));
            Rest(seconds: 3);
        }

        Assert.InRange(_work.KeysVisited - visited, 0, 10_000);
    }

    [Fact]
    public void One_delete_of_a_long_value_is_noticed_in_the_end()
    {
        Load(0, 2000);
        _db.Put("long"u8, Sample.Value(0, 3 << 20));
        Rest();
        Reopen();
        _db.Remove("long"u8);
        Rest();

        Assert.InRange(_scratch.ValueFileBytes(), 2000 * RecordBytes, 2500 * RecordBytes);
    }

    [Fact]
    public void Opens_that_are_too_short_for_background_work_still_give_space_back()
    {
        _scratch.Options = _scratch.Options.Tuned(settings => settings with { SettlesInBackground = true });
        for (int open = 0; open < 40; open++)
        {
            Reopen();

            // Too little to wake the settler.
            Enumerable.Range(0, 500).ToList().ForEach(key => _db.Put(Sample.ScatteredKey(key), Sample.Value(open + key)));
        }

        Assert.InRange(_scratch.ValueFileBytes(), 1, 4 * 500 * RecordBytes);
        Assert.All(Enumerable.Range(0, 500), key => Assert.Equal(Sample.Value(39 + key), _db.Get(Sample.ScatteredKey(key))));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_plain_table_which_cannot_be_walked_gives_its_space_back(bool compacts)
    {
        _work.Options.With("table_factory={id=PlainTable};prefix_extractor=fixed:8;allow_mmap_reads=true");
        for (int pass = 0; pass < 4; pass++)
        {
            Reopen();
            Load(0, 2000);
            _db.Flush(new FlushOptions().SetWaitForFlush(true));
        }

        if (compacts)
        {
            _db.CompactRange((byte[])null, null);
        }

        Rest();

        Assert.Null(_db.Store().Settler.LastFault);
        Assert.InRange(_scratch.ValueFileBytes(), 2000 * RecordBytes, 2600 * RecordBytes);
        Assert.InRange(_db.Stat("liveBytes"), 1800 * RecordBytes, 2200 * RecordBytes);
        Assert.All(Enumerable.Range(0, 2000), key => Assert.Equal(Sample.Value(key), _db.Get(Sample.ScatteredKey(key))));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(100_000)]
    public void A_file_that_is_wrongly_thought_dead_loses_nothing(int smallKeysInItsRange)
    {
        Load(0, 1000);
        using var batch = new WriteBatch();
        Enumerable.Range(1000, smallKeysInItsRange).ToList().ForEach(key => batch.Put(Sample.ScatteredKey(key), new byte[1]));
        _db.Write(batch);
        _db.Store().Catalog.Current.ToList().ForEach(file => file.NoteGarbage(file.RecordBytes));
        Rest();
        Reopen();

        Assert.All(Enumerable.Range(0, 1000), key => Assert.Equal(Sample.Value(key), _db.Get(Sample.ScatteredKey(key))));
    }

    [Theory]
    [InlineData(1, 40)]
    [InlineData(3000, 40)]
    [InlineData(100_000, 40)]
    [InlineData(3000, 70_000)]
    public void A_sample_of_a_table_gives_every_byte_the_same_chance_among_values_that_look_like_records(int spacing, int claimed)
    {
        _scratch.Options = (_scratch.Options with { Layout = HybridLayout.Vlog })
            .Tuned(each => each with { FileBytes = 64 << 20 });
        _work.Options.SetCompression(RocksDbSharp.Compression.No);
        Reopen();

        // Its key is one of the table's, and it does not end at the next decoy.
        var decoyKey = new StoreKey(0, Sample.Key(2000));
        byte[] decoy = new byte[Record.HeadLength(decoyKey.Key.Length) + 50];
        Record.WriteHead(decoy.AsSpan(..^50), decoyKey, Codec.None, new byte[claimed], claimed);
        byte[] decoys = [.. Enumerable.Repeat(decoy, 9000 / decoy.Length).SelectMany(part => part)];
        Enumerable.Range(0, 4000).ToList()
            .ForEach(key => _db.Put(Sample.Key(key), key % 2 == 0 ? Sample.Value(key, 970) : decoys));
        ValueFile table = _db.Store().Catalog.Current.Single();

        List<SampledRecord> drawn = FileSample.Draw(table, _db.Store().Mark, spacing);

        Assert.Empty(Scouts.FindDead(_db.NewContext(), drawn));
        Assert.InRange(drawn.Sum(record => record.Weight), table.RecordBytes - spacing, table.RecordBytes + spacing);
        long longBytes = drawn.Where(record => record.Length > 2000).Sum(record => record.Weight);
        Assert.InRange(longBytes, table.RecordBytes * 0.8, table.RecordBytes * 0.98);
    }

    [Fact]
    public void A_sample_stays_small_and_stands_for_old_and_new_and_long_and_short_records_alike()
    {
        var sample = new RecordSample();
        for (uint record = 0; record < 300_000; record++)
        {
            // Each third is a family, and has the same number of bytes as the others if its records are spaced out.
            uint family = record / 100_000;
            if (family != 1 || record % 10 == 0)
            {
                sample.Offer(new StoreKey(family, "key"u8), new BirthAddress(1, record), family == 1 ? 10_000 : 1000);
            }
        }

        Assert.Empty(sample.Records());
        sample.NoteIndexed();
        Assert.InRange(sample.Records().Count, 300, 1024);
        ILookup<uint, long> weights =
            sample.Records().ToLookup(each => StoreKey.Parse(each.StoredKey).Family, each => each.Weight);
        Assert.All([0u, 1u, 2u], family => Assert.InRange(weights[family].Sum(), 40_000_000, 160_000_000));
    }

    private void Load(int first, int count)
    {
        for (int key = first; key < first + count; key++)
        {
            _db.Put(Sample.ScatteredKey(key), Sample.Value(key));
            if (key % 100 == 0)
            {
                _clock.Advance(TimeSpan.FromMilliseconds(100));
                _db.Store().Settler.Step();
            }
        }
    }

    /// <summary>Goes on with a copy of the files as they are now, and returns its path.</summary>
    private string KillAndReopen()
    {
        string copy = Directory.CreateDirectory(_scratch.PathOf("copy")).FullName;
        _db.Store().Journal.Drain();
        Array.ForEach(
            Directory.GetFiles(_scratch.Db).Where(file => !file.EndsWith("LOCK", StringComparison.Ordinal)).ToArray(),
            file => File.Copy(file, Path.Join(copy, Path.GetFileName(file))));
        _db.Dispose();
        _db = RocksDb.Open(_work.Options, copy);
        return copy;
    }

    private void Reopen()
    {
        _db.Dispose();
        _db = RocksDb.Open(_work.Options, _scratch.Db);
    }

    private void Rest(int seconds = 15)
    {
        for (int second = 0; second < seconds; second++)
        {
            _clock.Advance(TimeSpan.FromSeconds(1));
            _db.Store().Settler.Step();
        }
    }
}
