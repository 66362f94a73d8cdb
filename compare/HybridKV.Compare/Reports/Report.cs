using HybridKV.Compare.Data;
using HybridKV.Compare.Engines;
using HybridKV.Compare.Machine;
using HybridKV.Compare.Measuring;
using HybridKV.Compare.Running;

namespace HybridKV.Compare.Reports;

/// <summary>All that a run has to say, as plain text and figures, whatever the form of the output.</summary>
internal sealed record Report(
    IReadOnlyList<Measure> Measures, IReadOnlyList<TrialResult> Results, IReadOnlyList<(string Topic, string Text)> Notes)
{
    private const double MostDeviceShareWhenWarm = 0.05;

    public TrialResult? Stock => Results.FirstOrDefault(result => result.Engine == EngineCatalog.Stock.Name);

    public static Report Of(Comparison run, IReadOnlyList<TrialResult> results) =>
        new(Measure.All(ScanRanges.Length(run.Dataset.Records)), results, [.. NotesOn(run, results)]);

    private static IEnumerable<(string, string)> NotesOn(Comparison run, IReadOnlyList<TrialResult> results)
    {
        yield return ("Ratios", run.Options.Engines.Contains(EngineCatalog.Stock)
            ? "In brackets, against stock RocksDB: above 1x is better in every row. One run; expect repeats to differ."
            : $"None, because --engines leaves out {EngineCatalog.Stock.Name}.");
        yield return ("Data", DescribeData(run.Dataset, run.Options.Input));
        yield return ("Settings",
            $"One thread, one process per engine, compression {run.Settings.Compression.ToString().ToLowerInvariant()}, " +
            $"{ByteSize.Format(EngineSettings.CacheBytes)} of cache each. The OS page cache is extra, and open to all: " +
            "filled for warm reads, emptied of the store's files for cold ones. Every value read was checked.");
        foreach (IEngine engine in run.Options.Engines)
        {
            yield return (engine.Title, engine.Describe(run.Settings));
        }

        yield return ("Machine", Hardware.Describe());
        yield return ("Disk", $"{run.Disk.Directory} ({run.Disk.FileSystem})." +
            (run.Disk.IsObservable ? "" : " Device traffic and cold scans need Linux and a real disk, so they are n/a."));

        string[] notWarm =
        [
            .. results
                .Where(result => result.Metrics.GetValueOrDefault(Metric.WarmGetDeviceShare) > MostDeviceShareWhenWarm)
                .Select(result => EngineCatalog.Named(result.Engine).Title),
        ];
        if (notWarm.Length > 0)
        {
            yield return ("Warning",
                $"Warm gets reached the device in {string.Join(", ", notWarm)}. The data may not fit in memory.");
        }
    }

    private static string DescribeData(Dataset data, string? input)
    {
        string records = $"{data.Records:N0} records under YCSB keys, {ByteSize.Format(data.ValueBytes)} of values";
        string length = ByteSize.Format(data.MeanValueLength);
        return input is null
            ? $"{records}: {length} of random bytes each."
            : $"{records}: {data.Documents:N0} JSON document{(data.Documents == 1 ? "" : "s")} from {input}, " +
                $"{length} on average{(data.Records > data.Documents ? ", repeated to fill the size" : "")}.";
    }
}
