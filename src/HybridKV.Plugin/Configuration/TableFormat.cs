using HybridKV.Interception;

namespace HybridKV.Configuration;

/// <summary>
/// The options that decide which engines can read a family's SST files. Each has had its default changed to one that older
/// engines cannot read, and a program must be able to go back to the engine that it came with.
/// </summary>
/// <param name="Version">The <c>format_version</c> of block-based tables.</param>
/// <param name="Checksum">RocksDB's name for their <c>checksum</c>.</param>
/// <param name="Compression">RocksDB's name for the <c>compression</c>.</param>
internal sealed record TableFormat(int Version, string Checksum = "kCRC32c", string Compression = "kSnappyCompression")
{
    /// <summary>Every engine since RocksDB 3.10 reads it.</summary>
    public static TableFormat Oldest { get; } = new(2);

    /// <summary>Every engine since 6.6 reads it, and it has the better Bloom filters.</summary>
    public static TableFormat Common { get; } = new(5);

    /// <summary>For a family that is open. It holds for the files that are written from now on.</summary>
    public void SetIn(nint database, nint family) => Engine.rocksdb_set_options_cf(
        database, family, 2, ["compression", "block_based_table_factory"],
        [Compression, $"{{format_version={Version};checksum={Checksum}}}"]);

    public void SetIn(nint options)
    {
        Apply(options, $"compression={Compression}");
        SetInTables(options, alreadyChosen: "");
    }

    /// <param name="options">Nothing changes unless they have block-based tables.</param>
    /// <param name="alreadyChosen">Options as text. Those that it names stay as they are.</param>
    public void SetInTables(nint options, string alreadyChosen)
    {
        string[] settings = [$"format_version={Version}", $"checksum={Checksum}"];
        string chosen = string.Concat(alreadyChosen.Where(each => !char.IsWhiteSpace(each)));
        settings = Array.FindAll(settings, setting => !Names(chosen, setting[..(setting.IndexOf('=') + 1)]));
        if (OptionsProbe.HasBlockBasedTables(options) && settings.Length > 0)
        {
            Apply(options, $"block_based_table_factory={{{string.Join(';', settings)}}}");
        }

        static bool Names(string text, string start) =>
            Array.Exists(text.Split('{', ';', '.'), part => part.StartsWith(start, StringComparison.Ordinal));
    }

    private static void Apply(nint options, string settings) =>
        Engine.rocksdb_get_options_from_string(options, settings, options);
}
