using HybridKV.Values.Runs;

namespace HybridKV.Values;

/// <summary>
/// Memory that any number of stores can share. Half is handed out: a quarter for run indexes, and an eighth each for
/// read-ahead and settling. The other half is for the garbage and the slack that they leave in the heaps. Thread-safe.
/// </summary>
internal sealed class MemoryBudget(long bytes)
{
    private long _readAhead;

    public long CacheBytes => bytes / 2;

    public long SettlingBytes => bytes / 8;

    public IndexCache Indexes { get; } = new(bytes / 4);

    /// <summary>A reader that is refused reads one value at a time instead.</summary>
    public bool TryReserveReadAhead(int length)
    {
        if (Interlocked.Add(ref _readAhead, length) <= bytes / 8)
        {
            return true;
        }

        ReleaseReadAhead(length);
        return false;
    }

    public void ReleaseReadAhead(int length) => Interlocked.Add(ref _readAhead, -length);
}
