namespace HybridKV.Compare.Engines;

/// <summary>The choices of <c>--compression</c>.</summary>
internal enum Codec
{
    None,
    Snappy,
    Lz4,
    Zstd,
}
