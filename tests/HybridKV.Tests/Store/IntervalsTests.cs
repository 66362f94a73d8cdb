using HybridKV.Values.Records;

namespace HybridKV.Tests.Store;

public class IntervalsTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_sweep_finds_exactly_the_ranges_that_hold_each_key(bool ascends)
    {
        var random = new Random(1);
        (int Low, int High)[] ranges =
            [.. Enumerable.Range(0, 40).Select(_ => random.Next(5, 230)).Select(low => (low, low + random.Next(20)))];
        var sweep = new Intervals<(int Low, int High)>.Sweep(new(ranges, range => new(Stored(range.Low), Stored(range.High))));
        foreach (int key in Enumerable.Range(0, 256).OrderBy(key => ascends ? key : random.Next()))
        {
            Assert.Equal(
                ranges.Where(range => range.Low <= key && key <= range.High).Order(),
                sweep.At(StoreKey.Parse(Stored(key))).Order());
        }
    }

    private static byte[] Stored(int key) => [0, 0, 0, 0, (byte)key];
}
