namespace HybridKV.Values.Landing;

/// <summary>Chooses the table that a value lands in. One thread at a time calls it.</summary>
internal interface ILandingPolicy
{
    /// <summary>What the manifest keeps of the policy. It is replaced, never changed, and may be read by any thread.</summary>
    byte[] Saved { get; }

    /// <summary>From now on, lands in about this many tables at most.</summary>
    void FitWithin(int tables)
    {
    }

    TableSlot Route(ReadOnlySpan<byte> storedKey, int bytes);
}

/// <summary>The place of one open table. When the table is sealed, the next value starts a new one.</summary>
internal sealed class TableSlot
{
    public Table? Table { get; set; }
}

/// <summary>WiscKey's landing: one log, in write order.</summary>
internal sealed class Log : ILandingPolicy
{
    private readonly TableSlot _slot = new();

    public byte[] Saved => [];

    public TableSlot Route(ReadOnlySpan<byte> storedKey, int bytes) => _slot;
}
