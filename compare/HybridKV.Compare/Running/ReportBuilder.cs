using HybridKV.Compare.Data;
using HybridKV.Compare.Engines;
using HybridKV.Compare.Machine;
using HybridKV.Compare.Measuring;
using HybridKV.Compare.Results;

namespace HybridKV.Compare.Running;

/// <summary>Turns what the workers measured into a report.</summary>
internal static class ReportBuilder
{
    private const double MostDeviceShareWhenWarm = 0.05;

    public static Report Build(Comparison run, IReadOnlyList<TrialResult> results) => new(
        "quick",
        string.Join(' ', Environment.GetCommandLineArgs()[1..]),
        Hardware.Describe(),
        new DiskDescription(run.Disk.Directory, run.Disk.FileSystem, Emulated: null),
        [.. NotesOn(run, results).Select(note => new Note(note.Item1, note.Item2))],
        [.. run.Options.Engines.Select(engine => new EngineDescription(engine.Name, engine.Title, engine.Describe(run.Settings)))],
        [
            new Section(
                "Load, gets and scans",
                DescribeData(run.Dataset, run.Options.Input),
                [.. Measure.All(ScanRanges.Length(run.Dataset.Records)).Select(measure => measure.Row(results))]),
        ],
        [],
        []);

    private static IEnumerable<(string, string)> NotesOn(Comparison run, IReadOnlyList<TrialResult> results)
    {
        yield return ("Ratios", run.Options.Engines.Contains(EngineCatalog.Stock)
            ? "In brackets, against stock RocksDB: above 1x is better in every row. One run; expect repeats to differ."
            : $"None, because --engines leaves out {EngineCatalog.Stock.Name}.");
        yield return ("Settings",
            $"One thread, one process per engine, compression {run.Settings.Compression.ToString().ToLowerInvariant()}, " +
            $"{ByteSize.Format(EngineSettings.CacheBytes)} of cache each. The OS page cache is extra, and open to all: " +
            "filled for warm reads, emptied of the store's files for cold ones. Every value read was checked.");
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
