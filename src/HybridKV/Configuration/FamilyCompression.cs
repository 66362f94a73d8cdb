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

    /// <summary>Applies an option that RocksDB has accepted from <c>SetOptions</c>.</summary>
    public FamilyCompression With(string option, string value) => option switch
    {
        "compression" => this with { General = FromName(value) ?? Codec.None },
        "compression_per_level" => this with { LastLevel = FromName(value.Trim('{', '}').Split(':')[^1]) },
        "bottommost_compression" => this with { Bottommost = FromName(value) },
        _ => this,
    };

    private static Codec? FromName(string name) => name.Trim() switch
    {
        "" or "kDisableCompressionOption" => null,
        "kNoCompression" => Codec.None,
        "kSnappyCompression" or "kLZ4Compression" => Codec.Lz4,
        _ => Codec.Zstd,
    };
}
