using HybridKV.Values.Records;

namespace HybridKV.Values.Caching;

/// <summary>
/// Values that have been read twice of late, and those that replace them, for all the stores that share a budget. A value is
/// known by its record's birth address, and a record never changes, so nothing here can go stale. Thread-safe.
/// </summary>
internal sealed class ValueCache
{
    private const int MostRings = 16;
    private const long SmallestRing = 2 << 20;

    private static long s_stores;

    private readonly ValueRing[] _rings;
    private int _users;

    public ValueCache(long bytes)
    {
        int rings = (int)Math.Clamp(bytes / SmallestRing, 1, Math.Max(MostRings, bytes >> 28));
        _rings = [.. Enumerable.Range(0, rings).Select(_ => new ValueRing((int)(bytes / rings)))];
    }

    /// <summary>Returns the number that tells a store's values from those of others, such as its own checkpoints.</summary>
    public long Join()
    {
        Interlocked.Increment(ref _users);
        return Interlocked.Increment(ref s_stores);
    }

    /// <summary>The last store to leave frees the memory.</summary>
    public void Leave()
    {
        if (Interlocked.Decrement(ref _users) == 0)
        {
            Array.ForEach(_rings, ring => ring.Dispose());
        }
    }

    public ValueRing RingOf(BirthAddress birth) => _rings[((KeyHash.Mix(birth.Bits) >> 32) * (ulong)_rings.Length) >> 32];
}
