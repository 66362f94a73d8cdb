using HybridKV.Compare.Engines;

namespace HybridKV.Compare.Running;

/// <summary>What the user asked for, checked and with defaults filled in. A null directory is chosen by the run.</summary>
internal sealed record RunOptions(
    long Size,
    int ValueSize,
    string? Input,
    string? Directory,
    IReadOnlyList<IEngine> Engines,
    HybridLayout Layout,
    Codec Compression,
    string? Output = null);
