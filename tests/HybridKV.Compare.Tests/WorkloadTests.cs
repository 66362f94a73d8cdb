using HybridKV.Compare.Data;
using HybridKV.Compare.Engines;
using HybridKV.Compare.Measuring;
using HybridKV.Compare.Suites;
using HybridKV.Compare.Workloads;

namespace HybridKV.Compare.Tests;

public sealed class WorkloadTests : IDisposable
{
    private const int Records = 300;

    private static readonly Dataset Data = Dataset.OfRandomValues(Records * 1024, 1024);
    private static readonly IValueSource Values = Data.OpenValues();

    private readonly Sandbox _sandbox = new();
    private readonly MemoryStore _store = new();
    private bool _hasIndex = true;

    // The check of the load gets each record once, and the warm-up makes as many reads.
    [Theory]
    [InlineData('A', 0.5, 1, 0)]
    [InlineData('B', 0.05, 1, 0)]
    [InlineData('C', 0, 1, 0)]
    [InlineData('D', 0.05, 0.95, 0)]
    [InlineData('E', 0.05, 0, 0.95)]
    [InlineData('F', 0.5, 1.5, 0)]
    public void YCSB_makes_the_calls_of_its_RocksDB_binding(char letter, double puts, double gets, double seeks)
    {
        const int Operations = 2000;

        Run(() => _store, new Load(), new Menu(Data).Ycsb(letter) with { Operations = Operations });

        Assert.Equal(puts, (double)(_store.Calls.Puts - Records) / Operations, tolerance: 0.03);
        Assert.Equal(gets, (double)Math.Max(0, _store.Calls.Gets - (2 * Records)) / Operations, tolerance: 0.03);
        Assert.Equal(seeks, (double)Math.Max(0, _store.Calls.Seeks - Records) / Operations, tolerance: 0.03);
        Assert.Equal(letter is 'D' or 'E' ? _store.Calls.Puts : Records, _store.Records.Count);
    }

    [Theory]
    [InlineData(nameof(Warmth.Rehearsed), 2, 2 * (100 + 50))]
    [InlineData(nameof(Warmth.Reopened), 2, 2 * 100)]
    [InlineData(nameof(Warmth.Running), 1, Records + (2 * 100))]
    public void Warmth_decides_the_opens_and_the_untimed_reads(string warmth, int opens, int gets)
    {
        var mix = new Mix("gets", Operations: 100) { Read = 1, Warmth = Enum.Parse<Warmth>(warmth) };
        (int Opens, int Gets) Count(params Workload[] workloads)
        {
            (var store, int opened) = (new MemoryStore(), 0);
            IStore Open()
            {
                opened++;
                return store;
            }

            Run(Open, workloads);
            return (opened, store.Calls.Gets);
        }

        (int Opens, int Gets) load = Count(new Load());

        Assert.Equal((load.Opens + opens, load.Gets + gets), Count(new Load(), mix, mix));
    }

    [Fact]
    public void Hot_gets_read_only_so_many_keys()
    {
        Run(() => _store, new Load(), new Mix("hot", Operations: 1000) { Read = 1, HotRecords = 7 });

        Assert.Equal(7, _store.KeysRead.TakeLast(1000).Distinct().Count());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Threads_that_race_on_hot_keys_raise_no_false_alarm(bool writesAllFields)
    {
        var mix = new Mix("all", Operations: 4000)
        {
            Read = 4,
            Update = 4,
            Insert = 1,
            Scan = 1,
            MaxScanLength = 50,
            WritesAllFields = writesAllFields,
            Distribution = Distribution.Latest,
            Threads = 4,
        };

        Run(() => _store, new Load(), mix);

        Assert.InRange(_store.Records.Count - Records, 300, 500);
    }

    [Fact]
    public void A_workload_that_only_writes_fails_if_its_writes_are_lost()
    {
        foreach (Workload workload in (Workload[])[new Load(), new Menu(Data, Threads: 2).Overwrite, new Menu(Data).BulkDelete])
        {
            var store = new MemoryStore();
            IStore Open()
            {
                store.LosesWrites = workload is Load || store.Records.Count > 0;
                return store;
            }

            Assert.StartsWith("Check failed", Assert.Throws<ComparisonException>(() => Run(Open, new Load(), workload)).Message);
        }
    }

    [Theory]
    [InlineData("rocksdb-universal")]
    [InlineData("blobdb")]
    [InlineData("blobdb-direct")]
    [InlineData("faster")]
    [InlineData("zonetree")]
    [InlineData("append")]
    public void An_engine_passes_every_workload_that_it_accepts(string name)
    {
        IEngine engine = EngineCatalog.Named(name);
        _hasIndex = engine.WhyNot(Needs.Index) is null;
        var menu = new Menu(Data, Threads: 3);
        Workload[] all =
        [
            menu.SequentialLoad, menu.Ycsb('F'), menu.Ycsb('E'), menu.SyncedWrites(2).AtMost(6),
            menu.Overwrite, menu.BulkDelete,
        ];
        var settings = new EngineSettings(HybridLayout.Auto, Codec.Lz4, Records, Data.MeanValueLength) { Concurrent = true };
        Workload[] accepted = Array.FindAll(all, workload => engine.WhyNot(workload.Needs) is null);

        Dictionary<Metric, double>[] readings = Run(() => engine.Open(_sandbox.Root, settings), accepted);

        Assert.InRange(readings[0][Metric.SpaceAmplification], 0.9, 10);
        Assert.All(
            readings, each => Assert.InRange(each[Metric.P99Latency], each[Metric.MedianLatency], each[Metric.MaxLatency]));
    }

    public void Dispose()
    {
        _store.Dispose();
        _sandbox.Dispose();
    }

    private Dictionary<Metric, double>[] Run(Func<IStore> open, params Workload[] workloads)
    {
        var model = new Model(Values, Data.Fields, Records, workloads.Sum(workload => workload.Inserts), ordered: true);
        var trial = new Trial(open, model, Records, _sandbox.Root, observable: false, _hasIndex);
        return Array.ConvertAll(workloads, workload => workload.Run(trial));
    }
}
