using System.Text.Json.Nodes;
using RocksDbSharp;

namespace HybridKV.Compare.Engines;

/// <summary>The column families of a <see cref="RocksStore"/>.</summary>
internal static class RocksFamilies
{
    /// <summary>Opens a database whose families, if it has any, are all tuned as <paramref name="options"/> are.</summary>
    public static unsafe RocksDb Open(string directory, DbOptions options, IReadOnlyList<string>? names)
    {
        if (names is null)
        {
            return RocksDb.Open(options, directory);
        }

        // The binding has no way to copy options, but RocksDB makes a copy with the changes that an empty string asks for.
        var tuning = new ColumnFamilyOptions();
        byte noChanges = 0;
        Native.Instance.rocksdb_get_options_from_string(options.Handle, (nint)(&noChanges), tuning.Handle);
        var families = new ColumnFamilies(tuning);
        foreach (string name in names)
        {
            families.Add(name, tuning);
        }

        return RocksDb.Open(options.SetCreateMissingColumnFamilies(), directory, families);
    }

    public static long? BytesUnderPlugin(RocksDb db, string family) => db.GetProperty("hybrid.stats") is { } stats
        ? (long)JsonNode.Parse(stats)!["families"]!.AsArray().Single(each => (string?)each!["name"] == family)!["liveBytes"]!
        : null;
}
