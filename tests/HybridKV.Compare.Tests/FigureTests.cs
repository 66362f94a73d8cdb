using HybridKV.Compare.Machine;
using HybridKV.Compare.Measuring;
using HybridKV.Compare.Reports;
using HybridKV.Compare.Running;

namespace HybridKV.Compare.Tests;

public sealed class FigureTests
{
    private static readonly TrialResult Stock = Result("rocksdb", bytesPerSecond: 40e6, getSeconds: 10e-6);
    private static readonly TrialResult Other =
        Result("faster", bytesPerSecond: 160e6, getSeconds: 20e-6) with { Ordered = false };

    [Fact]
    public void Above_one_is_better_for_rates_and_for_times()
    {
        Assert.Equal("160 (4.00x)", Cell(Metric.SettledBytesPerSecond, Other, Stock));
        Assert.Equal("20.0 (0.50x)", Cell(Metric.WarmGetSeconds, Other, Stock));
    }

    [Fact]
    public void There_is_no_ratio_for_stock_or_without_it()
    {
        Assert.Equal("40.0", Cell(Metric.SettledBytesPerSecond, Stock, Stock));
        Assert.Equal("160", Cell(Metric.SettledBytesPerSecond, Other, stock: null));
    }

    [Fact]
    public void A_gap_says_whether_the_engine_or_the_machine_is_the_cause()
    {
        Assert.Equal("no scan", Cell(Metric.ColdScanSeconds, Other, Stock));
        Assert.Equal("n/a", Cell(Metric.ColdScanSeconds, Stock, Stock));
    }

    [Fact]
    public void Cancelled_writes_are_not_device_writes() => Assert.Equal(
        new DeviceCounters(Read: 512, Written: 5000),
        DeviceCounters.Parse(["wchar: 99999", "read_bytes: 512", "write_bytes: 9000", "cancelled_write_bytes: 4000"]));

    private static TrialResult Result(string engine, double bytesPerSecond, double getSeconds) => new(
        engine,
        Ordered: true,
        new() { [Metric.SettledBytesPerSecond] = bytesPerSecond, [Metric.WarmGetSeconds] = getSeconds });

    private static string Cell(Metric metric, TrialResult result, TrialResult stock) =>
        Measure.All(scanLength: 2000).Single(measure => measure.Metric == metric).Cell(result, stock);
}
