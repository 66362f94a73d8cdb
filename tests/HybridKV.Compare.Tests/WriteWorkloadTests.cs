using HybridKV.Compare.Data;
using HybridKV.Compare.Engines;
using HybridKV.Compare.Measuring;
using HybridKV.Compare.Workloads;

namespace HybridKV.Compare.Tests;

public sealed class WriteWorkloadTests : IDisposable
{
    private const int Records = 250;
    private const int Length = 100;

    private static readonly Workload SyncedBatches = new Overwrite("batches", Operations: 200, Synced: true) { BatchSize = 4 };
    private static readonly EngineSettings Tuned = new(HybridLayout.Auto, Codec.None, Records, Length);

    private readonly Sandbox _sandbox = new();
    private readonly MemoryStore _store = new();

    [Fact]
    public void A_batched_load_gives_each_record_a_companion_and_ends_with_a_short_batch()
    {
        Run(() => _store, new BatchedLoad());

        Assert.Equal([200, 200, 100], _store.Batches);
        Assert.Equal((Records, Records), (CountOf(Length), CountOf(Model.CompanionLength)));
    }

    [Fact]
    public void A_synced_batch_has_four_values_and_one_companion()
    {
        Run(() => _store, new Load(), SyncedBatches);

        Assert.Equal(Enumerable.Repeat(5, 200), _store.Batches);
        Assert.Equal(Records, CountOf(Length));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(8)]
    public void Large_values_lie_among_the_records_and_do_not_count_as_loaded(int threads)
    {
        Dictionary<Metric, double> readings = Run(() => _store, new LoadAmongLarge { LargeValues = 30, Threads = threads });

        Assert.Equal((Records, 30), (CountOf(Length), CountOf(LoadAmongLarge.LargeLength)));
        Assert.InRange(readings[Metric.AcknowledgedRate] / readings[Metric.Throughput], Length, Length + YcsbKey.MaxLength);
        Assert.InRange(_store.Records.Values.Take(140).Count(value => value.Length > Length), 1, 29);
    }

    [Fact]
    public void A_lost_companion_or_large_value_fails_the_check()
    {
        foreach (Workload[] workloads in (Workload[][])
            [[new BatchedLoad()], [new Load(), SyncedBatches], [new LoadAmongLarge { LargeValues = 3 }]])
        {
            var store = new MemoryStore();
            IStore OpenWithRecordsOnly()
            {
                store.Records.Where(each => each.Value.Length != Length).ToList().ForEach(each => store.Records.Remove(each.Key));
                return store;
            }

            ComparisonException failure = Assert.Throws<ComparisonException>(() => Run(OpenWithRecordsOnly, workloads));
            Assert.StartsWith("Check failed", failure.Message);
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Only_DisableWal_keeps_a_write_out_of_the_WAL(bool disableWal)
    {
        using IStore store = EngineCatalog.Stock.Open(_sandbox.Root, Tuned with { DisableWal = disableWal });
        using ISession session = store.Connect(synced: false);

        session.Put("key"u8, "value"u8);

        Assert.Equal(disableWal, new DirectoryInfo(_sandbox.Root).GetFiles("*.log").All(wal => wal.Length == 0));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Default_options_leave_out_the_tuning(bool defaults)
    {
        EngineCatalog.Stock.Open(_sandbox.Root, Tuned with { DefaultOptions = defaults }).Dispose();

        string[] options = [.. File.ReadLines(Directory.GetFiles(_sandbox.Root, "OPTIONS-*")[0]).Select(line => line.Trim())];
        Assert.Equal(defaults, options.Contains("filter_policy=nullptr"));
        Assert.Equal(!defaults, options.Contains("compression=kNoCompression"));
    }

    public void Dispose()
    {
        _store.Dispose();
        _sandbox.Dispose();
    }

    private int CountOf(int length) => _store.Records.Values.Count(value => value.Length == length);

    /// <summary>Returns the last workload's readings.</summary>
    private Dictionary<Metric, double> Run(Func<IStore> open, params Workload[] workloads)
    {
        var model = new Model(new RandomValues(Length), fields: 10, Records, inserts: 0, ordered: false);
        var trial = new Trial(open, model, Records, _sandbox.Root, observable: false);
        return Array.ConvertAll(workloads, workload => workload.Run(trial))[^1];
    }
}
