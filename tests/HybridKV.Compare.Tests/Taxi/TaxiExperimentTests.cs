using System.Buffers;
using HybridKV.Compare.Data;
using HybridKV.Compare.Engines;
using HybridKV.Compare.Measuring;
using HybridKV.Compare.Reports;
using HybridKV.Compare.Results;
using HybridKV.Compare.Suites;
using HybridKV.Compare.Taxi;

namespace HybridKV.Compare.Tests.Taxi;

public sealed class TaxiExperimentTests : IDisposable
{
    private const string Trips = "trip_distance,total_amount\n1.5,10\n0.2,-3.5\n1.5,\n,-20\n0,-0.0\n";

    private static readonly Projection ByTotal = Projection.All[2];

    private readonly Sandbox _sandbox = new();

    public void Dispose() => _sandbox.Dispose();

    [Fact]
    public async Task The_command_loads_and_queries_trips_and_sets_the_papers_figure_beside_ours()
    {
        string output = Path.Combine(_sandbox.Root, "out");

        (int exitCode, _, string error) = await _sandbox.RunAsync(
            "--taxi", _sandbox.Write("trips.csv", Trips), "--size", "200KiB", "--engines", "hybridkv-minmax,rocksdb",
            "--workloads", "Q5", "--operations", "3", "--out", output);

        Assert.True(exitCode == 0, error);
        Report report = JsonReport.Read(Path.Combine(output, "report.json")).Single();
        Section section = Assert.Single(report.Sections);
        Assert.StartsWith("200 taxi trips", section.Settings);
        Assert.Contains("1 have no distance and 1 no total", section.Settings);
        Assert.Contains(section.Rows, row => row.Workload == "Cold Q5, 5.0% of trips");
        Assert.Contains("values from 1 B", report.Engines[0].Tuning);
        Assert.True(report.Claims.Single(claim => claim.Claimed.StartsWith("17×", StringComparison.Ordinal)).Measured > 0);
    }

    [Fact]
    public void Trips_are_ordered_by_number_then_id_without_nulls()
    {
        Model model = ModelOf(Plan(trips: 7));

        Assert.Equal([0, 1, 2, 3, 4, 5, 6], Projection.All[0].Ids(model));
        Assert.Equal([4, 1, 6, 0, 2, 5], Projection.All[1].Ids(model));
        Assert.Equal([3, 1, 6, 4, 0, 5], ByTotal.Ids(model));
    }

    [Fact]
    public void A_query_notices_a_changed_a_missing_and_an_extra_trip()
    {
        Experiment experiment = Plan(trips: 7);
        Model model = ModelOf(experiment);
        string directory = Path.Combine(_sandbox.Root, "store");
        IStore Open() => EngineCatalog.Stock.Open(directory, experiment.Settings);
        new TripLoad().Run(new Trial(Open, model, 7, directory, observable: false));
        using IStore store = Open();
        using ISession session = store.Connect(ByTotal.Family);
        long Query(int first, int count) => TripQueries.Query(model, ByTotal, session, ByTotal.Ids(model), first, count);
        string Failure(int first, int count) => Assert.Throws<ComparisonException>(() => Query(first, count)).Message;
        Assert.Equal(6 * 5 * sizeof(double), Query(0, 6));

        session.Put(ByTotal.Key(model, 1), ByTotal.Value(model, 6, new ArrayBufferWriter<byte>()));
        session.Delete(ByTotal.Key(model, 0));
        session.Put(NumericKey.FromDouble(99), "extra"u8);

        Assert.Contains("wrong value for trip 1", Failure(0, 2));
        Assert.Contains("for trip 0", Failure(3, 2));
        Assert.Contains("after the last", Failure(5, 1));
    }

    [Theory]
    [InlineData("trip_distance,total_amount\n", "quick", "--taxi cannot go with")]
    [InlineData("trip_distance,total_amount\n", "papers", "holds no trips")]
    [InlineData("trip_distance,total_amount\n1,\n", "papers", "holds no trips with a total")]
    [InlineData("miles,dollars\n1,2\n", "papers", "line 1: there is no column 'trip_distance'")]
    public async Task A_bad_request_stops_before_any_load(string file, string suite, string message)
    {
        (int exitCode, _, string error) = await _sandbox.RunAsync(
            "--taxi", _sandbox.Write("trips.csv", file), "--suite", suite, "--size", "1MiB");

        Assert.Equal(1, exitCode);
        Assert.Contains(message, error);
        Assert.Equal(["trips.csv"], _sandbox.Entries);
    }

    private static Model ModelOf(Experiment experiment)
    {
        Dataset data = experiment.Dataset;
        return new Model(data.OpenValues(), data.Fields, data.Records, inserts: 0, ordered: false);
    }

    private Experiment Plan(int trips)
    {
        using FileStream copy = File.Create(Path.Combine(_sandbox.Root, "copy"));
        return TaxiExperiment.Plan(_sandbox.Write("trips.csv", Trips), trips * 1024, copy);
    }
}
