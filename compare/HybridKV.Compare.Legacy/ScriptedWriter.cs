using RocksDbSharp;

namespace HybridKV.Compare.Legacy;

/// <summary>Writes a directory as an application on 6.2.2 would have, for the test that the plugin opens one.</summary>
internal static class ScriptedWriter
{
    public const string Argument = "internal-scripted-writer";

    /// <summary>Obeys lines of input: <c>FAMILY put KEY VALUE</c>, <c>FAMILY delete KEY</c> or <c>FAMILY compact</c>.</summary>
    public static int Run(string directory)
    {
        DbOptions options = new DbOptions().SetCreateIfMissing().SetCreateMissingColumnFamilies();
        using RocksDb db = RocksDb.Open(options, directory, new ColumnFamilies { { "second", new ColumnFamilyOptions() } });
        while (Console.ReadLine()?.Split(' ') is [string name, .. string[] words])
        {
            ColumnFamilyHandle family = db.GetColumnFamily(name);
            Action obey = words switch
            {
                ["put", string key, string value] => () => db.Put(key, value, family),
                ["delete", string key] => () => db.Remove(key, family),
                ["compact"] => () => db.CompactRange((byte[]?)null, null, family),
                _ => throw new ArgumentException($"Unknown order: {string.Join(' ', words)}"),
            };
            obey();
        }

        GC.KeepAlive(options);
        return 0;
    }
}
