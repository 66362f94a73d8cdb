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

    [Theory]
    [InlineData(0, 1)]
    [InlineData(0, 3)]
    [InlineData(11, 1)]
    [InlineData(11, 3)]
    public void A_search_agrees_with_comparing_whole_keys(int sharedBytes, int families)
    {
        // Few byte values and many lengths, so that keys tie in their first eight bytes and end inside the shared ones.
        var random = new Random(sharedBytes + families);
        byte[] Key(int shared) =>
        [
            0, 0, 0, (byte)random.Next(1, 1 + families), .. Enumerable.Repeat((byte)7, shared),
            .. random.GetItems<byte>([0, 0, 0, 0, 7, 255], random.Next(13)),
        ];
        KeyRange[] ranges = [.. Enumerable.Range(0, 200).Select(_ => Key(sharedBytes)).Order(KeyRange.Order).Chunk(4)
            .Select(keys => new KeyRange(keys[0], keys[random.Next(4)]))];
        var intervals = new Intervals<KeyRange>(ranges, range => range);
        IEnumerable<byte[]> keys = Enumerable.Range(0, 2000).Select(_ => Key(random.Next(2) * random.Next(sharedBytes + 1)));
        IEnumerable<byte[]> edges = ranges.SelectMany(range => (byte[][])[range.Low, range.High]);
        foreach (byte[] key in (byte[][])[.. keys, .. edges, [0, 0, 0, 0], [0, 0, 1, 0]])
        {
            var point = new KeyRange(key, key);
            Assert.Equal(ranges.Where(range => range.Overlaps(point)), intervals.Overlapping(point));
        }
    }

    private static byte[] Stored(int key) => [0, 0, 0, 0, (byte)key];
}
