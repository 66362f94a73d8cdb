using HybridKV.Compare.Engines;
using HybridKV.Compare.Measuring;
using HybridKV.Compare.Results;

namespace HybridKV.Compare.Running;

/// <summary>How a metric is shown: one row of the table.</summary>
internal sealed record Measure(Metric Metric, string Label, double Scale = 1, bool HigherIsBetter = false, bool Scans = false)
{
    public static IReadOnlyList<Measure> All(int scanLength) =>
    [
        new(Metric.SettledBytesPerSecond, "Settled load, MB/s", 1e-6, HigherIsBetter: true),
        new(Metric.AcknowledgedBytesPerSecond, "Acknowledged load, MB/s", 1e-6, HigherIsBetter: true),
        new(Metric.WriteAmplification, "Device writes / data"),
        new(Metric.SpaceAmplification, "Disk size / data"),
        new(Metric.WarmGetSeconds, "Warm get, µs", 1e6),
        new(Metric.WarmScanSeconds, $"Warm scan of {scanLength:N0}, ms", 1e3, Scans: true),
        new(Metric.ColdScanSeconds, $"Cold scan of {scanLength:N0}, ms", 1e3, Scans: true),
        new(Metric.ColdScanDeviceBytes, "Cold scan, MB read", 1e-6, Scans: true),
    ];

    public Row Row(IEnumerable<TrialResult> results) =>
        new Row(Label, "", "", HigherIsBetter, [.. results.Select(CellOf)]).WithRatiosTo(EngineCatalog.Stock.Name);

    private Cell CellOf(TrialResult result) => result.Metrics.TryGetValue(Metric, out double value)
        ? Cell.Of(result.Engine, [value * Scale])
        : Cell.Without(result.Engine, Scans && !result.Ordered ? "no scan" : "n/a");
}
