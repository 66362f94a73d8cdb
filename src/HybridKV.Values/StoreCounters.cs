namespace HybridKV.Values;

/// <summary>What a store has done since it was opened.</summary>
internal sealed class StoreCounters
{
    public Counter BytesLanded { get; } = new();

    public Counter BytesMoved { get; } = new();

    public Counter BytesReclaimed { get; } = new();

    public Counter BytesRead { get; } = new();

    /// <summary>Calls that read values from a file. A coalesced extent is one.</summary>
    public Counter Reads { get; } = new();

    public Counter StallMilliseconds { get; } = new();
}

internal sealed class Counter
{
    private long _value;

    public long Value => Interlocked.Read(ref _value);

    public void Add(long amount) => Interlocked.Add(ref _value, amount);
}
