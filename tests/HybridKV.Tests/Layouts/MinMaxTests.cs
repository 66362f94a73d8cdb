using CsCheck;
using HybridKV.Tests.Support;
using HybridKV.Values.Cataloging;
using HybridKV.Values.Layouts;
using HybridKV.Values.Records;
using RocksDbSharp;

namespace HybridKV.Tests.Layouts;

public class MinMaxTests
{
    /// <summary>The keys of the Min-Max paper's Figure 1, in the order they arrive.</summary>
    private static readonly long[] Figure1 =
        [9, 10, 3, 18, 1, 13, 20, 24, 12, 4, 2, 7, 19, 30, 26, 14, 1, 29, 8, 4, 15, 25, 18, 9, 2, 8, 11, 6, 16, 5, 12, 28];

    [Fact]
    public void Figure_2b_gives_its_fifteen_buckets_and_leaves_5_and_28_cached()
    {
        long[][] figure2b =
        [
            [9, 10], [1, 3], [18, 20], [12, 13], [2, 4], [19, 24], [26, 30], [1, 7], [4, 8], [14, 15], [25, 29], [8, 9], [2, 6],
            [16, 18], [11, 12],
        ];
        List<List<long>> buckets = Buckets();

        Assert.Equal(figure2b, buckets[..15].Select(bucket => bucket.ToArray()));
        Assert.Equal([5, 28], buckets[15..].Single());
    }

    [Theory]
    [InlineData(19, 20, 2)]
    [InlineData(11, 12, 2)]
    [InlineData(14, 20, 4)]
    public void The_papers_queries_touch_the_buckets_of_its_table_2(long low, long high, int touched)
    {
        var index = new Intervals<List<long>>(Buckets()[..15], bucket => RangeOf(bucket[0], bucket[^1]));
        Assert.Equal(touched, index.Overlapping(RangeOf(low, high)).Count());
    }

    [Fact]
    public void Each_eviction_is_the_window_that_a_full_rescan_would_choose() =>
        Gen.Select(Gen.Long[-300, 70_000].Array[0, 300], Gen.Int[2, 6], Gen.Int[1, 30]).Sample((keys, window, spare) =>
        {
            List<long> cache = [];
            int next = 0;
            foreach (List<long> bucket in MinMaxLayout.Evictions(keys, NumericKey.FromInt64, window + spare, window))
            {
                for (; cache.Count < window + spare && next < keys.Length; next++)
                {
                    cache.Add(keys[next]);
                }

                cache.Sort();
                int size = Math.Min(window, cache.Count);
                int start = Enumerable.Range(0, cache.Count - size + 1).MinBy(first => cache[first + size - 1] - cache[first]);
                Assert.Equal(cache.GetRange(start, size), bucket);
                cache.RemoveRange(start, size);
            }

            Assert.Equal((0, keys.Length), (cache.Count, next));
        });

    [Fact]
    public void An_eviction_measures_only_the_windows_that_have_changed()
    {
        const int Capacity = 4096, Window = 4, Evictions = 1000;
        var cache = new SortedCache<int>(Window);
        var random = new Random(1);
        for (int eviction = 0; eviction < Evictions; eviction++)
        {
            while (cache.Count < Capacity)
            {
                cache.Add(NumericKey.FromInt64(random.Next()), 0);
            }

            cache.Evict();
        }

        Assert.InRange(cache.Measurements, Capacity, Capacity + (Evictions * (Window + 1) * Window));
    }

    [Fact]
    public void A_load_is_written_once_more_as_buckets_whose_index_is_read_back_from_the_disk()
    {
        using var scratch = new Scratch(Scratch.Tiny(HybridLayout.MinMax, fileBytes: 256 << 10));
        long[] keys = [.. Enumerable.Range(0, 3000).Select(index => (index * 1237L % 3000) - 1500)];
        using (RocksDb db = scratch.Open())
        {
            Array.ForEach(keys, key => db.Put(NumericKey.FromInt64(key), Sample.Value((int)key, 700)));
            db.Settle();
            Assert.InRange((double)db.Stat("bytesMoved") / db.Stat("bytesLanded"), 0.85, 1.1);
        }

        using RocksDb reopened = scratch.Open();
        ValueFile run = reopened.Store().Catalog.Current.Where(file => file.Run is not null).MinBy(file => file.Number);
        Assert.False(run.IsSorted);
        Assert.True(run.Run.Buckets().Count() > 64, "The interval B-tree has more than one level.");
        Assert.Equal(keys.Order().Select(key => Sample.Value((int)key, 700)), reopened.ReadAll().Select(entry => entry.Value));
    }

    private static List<List<long>> Buckets() =>
        [.. MinMaxLayout.Evictions(Figure1, NumericKey.FromInt64, capacity: 4, window: 2)];

    private static KeyRange RangeOf(long low, long high) => new(NumericKey.FromInt64(low), NumericKey.FromInt64(high));
}
