using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Options;

/// <summary>What RocksDB does because data has piled up happens for values too, wherever the program can tell.</summary>
public class ValuesCountTests : OptionFixture
{
    private const int Length = 4096, PerBuffer = 64;
    private const string SmallBuffer = "write_buffer_size=256K";

    public ValuesCountTests() => Scratch.Options = Scratch.Tiny(fileBytes: 1 << 20);

    [Fact]
    public void A_load_that_cannot_tell_is_not_flushed()
    {
        using RocksDb db = Open(SmallBuffer);
        Fill(db, 10 * PerBuffer, length: Length);
        AwaitCompactions(db);
        Assert.Empty(Directory.GetFiles(Scratch.Db, "*.sst"));
    }

    [Fact]
    public void A_listener_hears_of_a_flush_for_each_write_buffer_of_values_also_after_its_size_is_changed()
    {
        int flushes = 0;
        using RocksDb db = RocksDb.Open(OptionsOf(SmallBuffer).WithListener(sealedMemtable: () => flushes++), Scratch.Db);
        Fill(db, 10 * PerBuffer, length: Length);
        Assert.InRange(flushes, 9, 10);

        flushes = 0;
        db.Set("write_buffer_size=512K");
        Fill(db, 10 * PerBuffer, length: Length);
        Assert.InRange(flushes, 4, 5);
    }

    [Fact]
    public void A_crash_loses_no_more_unlogged_writes_than_fit_in_a_write_buffer()
    {
        using RocksDb db = Open(SmallBuffer);
        Fill(db, (10 * PerBuffer) + 10, length: Length, options: Unlogged);
        AwaitCompactions(db);

        using RocksDb recovered = Open(path: Copy("copy"));
        AssertFilled(recovered, 9 * PerBuffer, length: Length);
    }

    [Fact]
    public void Expired_values_go_as_new_ones_pile_up()
    {
        using RocksDb db = RocksDb.OpenWithTtl(OptionsOf(SmallBuffer), Scratch.Db, 1);
        Write(first: 0, count: 3 * PerBuffer);
        long written = DateTimeOffset.UtcNow.ToUnixTimeSeconds();
        while (DateTimeOffset.UtcNow.ToUnixTimeSeconds() < written + 2)
        {
            // RocksDB reads the real clock.
            Thread.Sleep(50);
        }

        Write(first: 3 * PerBuffer, count: 2 * PerBuffer);
        db.Settle();

        Assert.All(Enumerable.Range(0, 3 * PerBuffer), key => Assert.Null(db.Get(Sample.ScatteredKey(key))));
        Assert.InRange(Scratch.ValueFileBytes(), 0, 2.5 * PerBuffer * Length);

        void Write(int first, int count)
        {
            foreach (int key in Enumerable.Range(first, count))
            {
                db.Put(Sample.ScatteredKey(key), ValueOf(key, length: Length));

                // A flush that falls behind takes two buffers, and then there are too few files for a compaction.
                AwaitCompactions(db);
            }
        }
    }

    [Fact]
    public void While_background_work_is_paused_writes_stall_where_they_do_on_stock_and_leave_no_garbage()
    {
        int onStock = 0;
        OnStock(() => onStock = WritesUntilStalled(Scratch.PathOf("stock")));

        Assert.InRange(WritesUntilStalled(Scratch.Db), onStock * 0.75, onStock * 1.25);
        Assert.InRange(Scratch.ValueFileBytes(), 0, 3 * PerBuffer * Length);

        int WritesUntilStalled(string path)
        {
            using RocksDb db = Open(SmallBuffer, path);
            Native.Instance.rocksdb_pause_background_work(db.Handle);
            List<string> answers = [.. Enumerable.Range(0, 10 * PerBuffer)
                .Select(key =>
                    Record.Exception(() => db.Put(Sample.Key(key), ValueOf(key, length: Length), null, Impatient))?.Message)];
            Native.Instance.rocksdb_continue_background_work(db.Handle);
            db.Put(Sample.Key(0), ValueOf(0, length: Length));
            Assert.Equal([null, "Result incomplete: Write stall"], answers.Distinct());
            return answers.Count(answer => answer is null);
        }
    }

    [Fact]
    public void The_cap_on_space_counts_values_of_earlier_opens_too_and_refused_writes_take_none()
    {
        const int Cap = 2 << 20;
        using (RocksDb first = Open())
        {
            Fill(first, 4 * PerBuffer, length: Length);
        }

        DbOptions options = OptionsOf(SmallBuffer).WithFileManager(out nint manager);
        Native.Instance.rocksdb_sst_file_manager_set_max_allowed_space_usage(manager, Cap);
        Scratch.Options = Scratch.Options with { OnBackgroundError = (_, _) => { } };
        using (RocksDb db = RocksDb.Open(options, Scratch.Db))
        {
            Assert.InRange(Native.Instance.rocksdb_sst_file_manager_get_total_size(manager), 1UL << 20, 1.1 * (1 << 20));
            List<string> answers = [.. Enumerable.Range(4 * PerBuffer, 40 * PerBuffer)
                .Select(key => Record.Exception(() => db.Put(Sample.Key(key), ValueOf(key, length: Length)))?.Message)];

            Assert.Contains("Max allowed space was reached", answers[^1]);
            AssertFilled(db, Cap / Length * 9 / 10, length: Length);
        }

        Assert.InRange(Scratch.ValueFileBytes(), 0.9 * Cap, 1.6 * Cap);
        Assert.InRange(Native.Instance.rocksdb_sst_file_manager_get_total_size(manager), 0UL, 1UL << 18);
    }

    [Theory]
    [InlineData(false, "")]
    [InlineData(true, "")]
    [InlineData(true, "compaction_style=kCompactionStyleUniversal")]
    public void Deleting_the_files_in_a_range_drops_most_of_its_values_and_no_others(bool isCompacted, string text)
    {
        const int Keys = 8000, First = 1000, Last = 7000, PerFile = 256;
        using RocksDb db = Open($"{SmallBuffer};target_file_size_base=256K;{text}");
        Fill(db, Keys, length: Length / 4);
        if (isCompacted)
        {
            db.CompactRange((byte[])null, null);
        }

        Native.Instance.rocksdb_delete_file_in_range(db.Handle, Sample.Key(First), 11, Sample.Key(Last), 11);
        db.Settle();

        int[] left = [.. Enumerable.Range(0, Keys).Where(key => db.Get(Sample.Key(key)) is not null)];
        Assert.Equal(First + (Keys - Last - 1), left.Count(key => key is < First or > Last));

        // As on stock, a file stays at each end. A block of pointers is the least that can be cut, and stands for two such files.
        Assert.InRange(left.Count(key => key is >= First and <= Last), 0, 2 * 2 * PerFile);
        Assert.InRange(Scratch.ValueFileBytes(), 0, Keys * Length / 4 * 0.5);
    }

    [Fact]
    public void Deleting_the_files_in_a_range_leaves_what_stock_would_still_have_in_memory()
    {
        using RocksDb db = Open();
        Fill(db, 1000, length: Length);
        Native.Instance.rocksdb_delete_file_in_range(db.Handle, Sample.Key(0), 11, Sample.Key(1000), 11);
        AssertFilled(db, 1000, length: Length);
    }

    [Fact]
    public void A_multi_get_stops_at_its_limit_of_bytes_as_on_stock()
    {
        string[] onStock = null;
        OnStock(() => onStock = Answers(Scratch.PathOf("stock")));
        Assert.Contains("Operation aborted: ", onStock);
        Assert.Equal(onStock, Answers(Scratch.Db));

        unsafe string[] Answers(string path)
        {
            using RocksDb db = RocksDb.Open(OptionsOf(), path, new ColumnFamilies());
            Fill(db, 8, length: Length);
            ReadOptions limited =
                Reading(options => Native.Instance.rocksdb_readoptions_set_value_size_soft_limit(options, 10_000));
            (nint[] values, nint[] errors) = (new nint[8], new nint[8]);
            fixed (byte* keys = Enumerable.Range(0, 8).SelectMany(key => Sample.Key(key * 3 % 8)).ToArray())
            fixed (nint* found = values, lengths = Enumerable.Repeat((nint)11, 8).ToArray(), starts = new nint[8])
            {
                for (int index = 0; index < 8; index++)
                {
                    starts[index] = (nint)(keys + (11 * index));
                }

                Native.Instance.rocksdb_batched_multi_get_cf(
                    db.Handle, limited.Handle, db.GetDefaultColumnFamily().Handle, 8, (nint)starts, (nint)lengths, (nint)found,
                    errors, 0);
            }

            Array.ForEach(values, Native.Instance.rocksdb_pinnableslice_destroy);
            return Array.ConvertAll(errors, error => error == 0 ? "found" : new RocksDbException(error).Message);
        }
    }
}
