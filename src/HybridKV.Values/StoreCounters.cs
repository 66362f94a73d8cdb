namespace HybridKV.Values;

/// <summary>What a store has done since it was opened.</summary>
internal sealed class StoreCounters
{
    public Counter BytesLanded { get; } = new();

    public Counter RecordsLanded { get; } = new();

    public Counter BytesMoved { get; } = new();

    public Counter BytesReclaimed { get; } = new();

    public Counter BytesRead { get; } = new();

    /// <summary>Calls that read values from a file. A coalesced extent is one.</summary>
    public ReadCounter Reads { get; } = new();

    /// <summary>Finished scans that read a separated value. Each seek of an iterator begins a scan.</summary>
    public Counter Scans { get; } = new();

    /// <summary>The share of <see cref="Reads"/> that those scans made.</summary>
    public Counter ScanReads { get; } = new();

    public Counter ValueHits { get; } = new();

    public Counter ValueMisses { get; } = new();

    /// <summary>The records that writes are known to have replaced or deleted, and their bytes.</summary>
    public Counter RecordsKilled { get; } = new();

    public Counter BytesKilled { get; } = new();

    public Counter StallMilliseconds { get; } = new();
}

/// <summary>Also counts for each thread, so that a caller can tell its own reads from those beside it.</summary>
internal sealed class ReadCounter
{
    [ThreadStatic]
    private static long t_reads;

    private readonly Counter _all = new();

    public static long OnThisThread => t_reads;

    public long Value => _all.Value;

    public void Add(long reads)
    {
        t_reads += reads;
        _all.Add(reads);
    }
}

internal sealed class Counter
{
    private long _value;

    public long Value => Interlocked.Read(ref _value);

    public void Add(long amount) => Interlocked.Add(ref _value, amount);
}
