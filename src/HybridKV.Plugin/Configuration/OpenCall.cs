namespace HybridKV.Configuration;

internal enum OpenMode
{
    Writable,
    WritableWithTtl,

    /// <summary>A secondary too.</summary>
    ReadOnly,
}

/// <summary>The arguments of one of RocksDB's functions that open column families.</summary>
internal sealed record OpenCall(nint Options, nint[] Names, nint[] FamilyOptions)
{
    public nint[] Handles { get; } = new nint[Names.Length];

    /// <summary>
    /// The tool's own open, whose filters and merge operators are stand-ins and which minds TTL timestamps itself.
    /// </summary>
    public bool IsOffline { get; init; }

    /// <summary>An open that the plugin makes on the way to the program's, and closes again.</summary>
    public bool IsPreliminary { get; init; }

    /// <summary>A secondary's own directory. Null for any other open.</summary>
    public string? SecondaryPath { get; init; }
}
