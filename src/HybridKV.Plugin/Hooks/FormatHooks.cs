using System.Runtime.InteropServices;
using HybridKV.Configuration;
using HybridKV.Interception;

namespace HybridKV.Hooks;

/// <summary>
/// Used only while HybridKV's engine stands in for the program's. These are the functions that put a default
/// <see cref="TableFormat"/> in options, and they get one that the program's engine reads. So every SST file does, also in
/// databases that are left on stock. What the program itself sets holds as ever.
/// </summary>
internal static class FormatHooks
{
    private const int Snappy = 1, Crc32C = 1;

    /// <summary>True if the program's engine is from before RocksDB 6.7.</summary>
    public static bool ServesEarlyEngine { get; set; }

    private static TableFormat Format => ServesEarlyEngine ? TableFormat.Oldest : TableFormat.Common;

    public static nint rocksdb_block_based_options_create()
    {
        nint tables = Engine.rocksdb_block_based_options_create();
        Engine.rocksdb_block_based_options_set_format_version(tables, Format.Version);
        Engine.rocksdb_block_based_options_set_checksum(tables, Crc32C);
        return tables;
    }

    public static nint rocksdb_options_create()
    {
        (nint options, nint tables) = (Engine.rocksdb_options_create(), rocksdb_block_based_options_create());
        Engine.rocksdb_options_set_block_based_table_factory(options, tables);
        Engine.rocksdb_block_based_options_destroy(tables);
        Engine.rocksdb_options_set_compression(options, Snappy);
        if (ServesEarlyEngine)
        {
            // Later engines default to 30 days, after which FIFO compaction deletes a file and a filter is run over it.
            Engine.rocksdb_options_set_ttl(options, 0);
            Engine.rocksdb_options_set_periodic_compaction_seconds(options, 0);
        }

        return options;
    }

    public static void rocksdb_options_optimize_for_point_lookup(nint options, ulong cacheMegabytes)
    {
        Engine.rocksdb_options_optimize_for_point_lookup(options, cacheMegabytes);
        Format.SetInTables(options, alreadyChosen: "");
    }

    /// <summary>From the third level on it chooses LZ4, which not every build of RocksDB has.</summary>
    public static void rocksdb_options_optimize_level_style_compaction(nint options, ulong memtableBytes)
    {
        Engine.rocksdb_options_optimize_level_style_compaction(options, memtableBytes);
        int[] levels =
            [.. Enumerable.Range(0, Engine.rocksdb_options_get_num_levels(options)).Select(level => level < 2 ? 0 : Snappy)];
        Engine.rocksdb_options_set_compression_per_level(options, levels, (nuint)levels.Length);
    }

    /// <summary>Naming a table factory makes a new one. Any other change keeps the format that the old one had.</summary>
    public static void rocksdb_get_options_from_string(nint source, nint text, nint options)
    {
        string chosen = Marshal.PtrToStringUTF8(text) ?? "";
        bool makesFactory = !OptionsProbe.HasBlockBasedTables(source)
            || chosen.Contains("BlockBasedTable", StringComparison.Ordinal);
        Engine.rocksdb_get_options_from_string(source, text, options);
        if (makesFactory)
        {
            Format.SetInTables(options, chosen);
        }
    }
}
