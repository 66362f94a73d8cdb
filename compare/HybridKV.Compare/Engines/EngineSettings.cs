namespace HybridKV.Compare.Engines;

/// <summary>What every engine is told. The record count and value length let it size its index and its reads.</summary>
internal sealed record EngineSettings(HybridLayout Layout, Codec Compression, int Records, int MeanValueLength)
{
    /// <summary>The memory that each engine may spend on caching.</summary>
    public const long CacheBytes = 256 << 20;

    /// <summary>Whether any workload has several threads, for an engine whose locking is optional.</summary>
    public bool Concurrent { get; init; }
}
