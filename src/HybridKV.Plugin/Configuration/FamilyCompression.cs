using HybridKV.Values.Records;

namespace HybridKV.Configuration;

/// <summary>A family's three compression settings. The last two are null where they are not set.</summary>
internal sealed record FamilyCompression(Codec General, Codec? LastLevel, Codec? Bottommost)
{
    /// <summary>A value is written once, so it takes the compression of the last level, where stock keeps most data.</summary>
    public Codec Codec => Bottommost ?? LastLevel ?? General;

    /// <summary>Snappy (1) and LZ4 (4) are the quick ones. The others trade speed for size, as Zstandard does.</summary>
    public static Codec? FromType(int type) =>
        type switch { 0xFF => null, 0 => Codec.None, 1 or 4 => Codec.Lz4, _ => Codec.Zstd };
}
