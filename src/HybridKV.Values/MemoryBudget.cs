using HybridKV.Values.Runs;

namespace HybridKV.Values;

/// <summary>
/// Memory that any number of stores can share: half for run indexes, a quarter for read-ahead, and the rest left to
/// settling. Thread-safe.
/// </summary>
internal sealed class MemoryBudget(long bytes)
{
    private long _readAhead;

    public long Bytes => bytes;

    public long SettlingBytes => bytes / 4;

    public IndexCache Indexes { get; } = new(bytes / 2);

    /// <summary>A reader that is refused reads one value at a time instead.</summary>
    public bool TryReserveReadAhead(int length)
    {
        if (Interlocked.Add(ref _readAhead, length) <= bytes / 4)
        {
            return true;
        }

        ReleaseReadAhead(length);
        return false;
    }

    public void ReleaseReadAhead(int length) => Interlocked.Add(ref _readAhead, -length);
}
