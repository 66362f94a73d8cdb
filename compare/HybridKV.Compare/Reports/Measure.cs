using HybridKV.Compare.Measuring;
using HybridKV.Compare.Running;

namespace HybridKV.Compare.Reports;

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

    /// <summary>An engine's figure, and how many times better than stock's it is.</summary>
    public string Cell(TrialResult result, TrialResult? stock)
    {
        if (!result.Metrics.TryGetValue(Metric, out double value))
        {
            return Scans && !result.Ordered ? "no scan" : "n/a";
        }

        string figure = (value * Scale) switch
        {
            >= 99.95 and var large => $"{large:0}",
            >= 9.995 and var medium => $"{medium:0.0}",
            var small => $"{small:0.00}",
        };
        double baseline = stock?.Metrics.GetValueOrDefault(Metric) ?? 0;
        if (result == stock || baseline <= 0 || value <= 0)
        {
            return figure;
        }

        double ratio = HigherIsBetter ? value / baseline : baseline / value;
        return ratio >= 9.995 ? $"{figure} ({ratio:0.0}x)" : $"{figure} ({ratio:0.00}x)";
    }
}
