using HybridKV.Compare.Machine;
using HybridKV.Compare.Results;

namespace HybridKV.Compare.Tests;

public sealed class FigureTests
{
    [Theory]
    [InlineData(true, 4)]
    [InlineData(false, 0.25)]
    public void Above_one_is_better_for_rates_and_for_times(bool higherIsBetter, double ratio) =>
        Assert.Equal([ratio, null, null], Row(higherIsBetter).WithRatiosTo("rocksdb").Cells.Select(cell => cell.Ratio));

    [Fact]
    public void There_is_no_ratio_without_stock() =>
        Assert.All(Row(higherIsBetter: true).WithRatiosTo("absent").Cells, cell => Assert.Null(cell.Ratio));

    [Fact]
    public void A_cell_has_the_median_and_spread_of_its_samples()
    {
        Cell cell = Cell.Of("rocksdb", [9, 1, 4, 2]);

        Assert.Equal((3, 1, 9), (cell.Median, cell.Min, cell.Max));
        Assert.Equal(4, Cell.Of("rocksdb", [9, 1, 4]).Median);
    }

    [Fact]
    public void Cancelled_writes_are_not_device_writes() => Assert.Equal(
        new DeviceCounters(Read: 512, Written: 5000),
        DeviceCounters.Parse(["wchar: 99999", "read_bytes: 512", "write_bytes: 9000", "cancelled_write_bytes: 4000"]));

    private static Row Row(bool higherIsBetter) => new(
        "Load", "Throughput", "", higherIsBetter, [Cell.Of("a", [160]), Cell.Of("rocksdb", [40]), Cell.Without("b", "no scan")]);
}
