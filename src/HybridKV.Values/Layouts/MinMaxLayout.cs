using HybridKV.Values.Cataloging;
using HybridKV.Values.Runs;
using HybridKV.Values.Settling;

namespace HybridKV.Values.Layouts;

/// <summary>
/// Min-Max: records pass through a sorted cache in the order they arrived, and leave it as buckets of the closest keys.
/// Buckets are never merged. Each run's interval B-tree indexes the buckets in it.
/// </summary>
internal sealed class MinMaxLayout : ILayout
{
    private const int LogsPerStep = 4;
    private const int BucketsPerRun = 256;
    private const int MaxCachedRecords = 16 << 10;

    private static readonly Placement Buckets = new(1);

    public bool TakesEveryTable => true;

    /// <summary>The paper's Algorithm 1, and then the cache is drained, tightest window first.</summary>
    public static IEnumerable<List<T>> Evictions<T>(IEnumerable<T> arrivals, Func<T, byte[]> keyOf, int capacity, int window)
    {
        var cache = new SortedCache<T>(window);
        foreach (T item in arrivals)
        {
            cache.Add(keyOf(item), item);
            if (cache.Count == capacity)
            {
                yield return cache.Evict();
            }
        }

        while (cache.Count > 0)
        {
            yield return cache.Evict();
        }
    }

    public bool Settle(Round round)
    {
        // A batch is on disk twice until its commit, so a small store takes fewer logs at once.
        long batchBytes = Math.Clamp(round.LiveBytes / 8, round.Settings.FileBytes, (long)LogsPerStep * round.Settings.FileBytes);
        List<ValueFile> batch = LayoutChoice.NextBatch(round, batchBytes);
        if (batch.Count == 0)
        {
            return false;
        }

        List<Survivor> arrivals = [.. round.Take(batch, Weeding.KnownGarbage).OrderBy(survivor => survivor.Entry.Birth.Bits)];
        long recordBytes = Math.Max(1, arrivals.Sum(survivor => (long)survivor.Entry.Length) / Math.Max(1, arrivals.Count));
        int window = (int)Math.Clamp(round.Settings.FileBytes / BucketsPerRun / recordBytes, 2, RunWriter.MaxBucketEntries);
        int capacity = (int)Math.Clamp(round.Settings.Memory.SettlingBytes / recordBytes, 2 * window, MaxCachedRecords);

        // The cache drains before the commit. A key left in it would keep its whole log on disk.
        _ = round.WriteBuckets(Evictions(arrivals, survivor => survivor.Entry.Key, capacity, window), Buckets).Count();
        round.Commit();
        return true;
    }
}
