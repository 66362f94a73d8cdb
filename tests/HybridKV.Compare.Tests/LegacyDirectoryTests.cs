using System.Diagnostics;
using HybridKV.Compare.Engines;
using RocksDbSharp;

namespace HybridKV.Compare.Tests;

public sealed class LegacyDirectoryTests
{
    private static readonly string[] Families = ["default", "second"];

    [LegacyFact]
    public void A_directory_of_RocksDB_6_2_2_opens_under_the_plugin_reads_whole_takes_large_values_and_reopens()
    {
        using var sandbox = new Sandbox();
        Dictionary<(string Family, string Key), string> expected = [];
        WriteOld(sandbox.Root, expected);
        Assert.True(Directory.GetFiles(sandbox.Root, "*.sst").Length >= Families.Length);
        Assert.Contains(Directory.GetFiles(sandbox.Root, "*.log"), log => File.ReadAllText(log).Contains("second/logged/"));
        Assert.Contains("rocksdb_version=6.2.2", File.ReadAllText(Directory.GetFiles(sandbox.Root, "OPTIONS-*")[0]));

        string root = sandbox.Root;
        HybridPlugin.Enable(path => path == root ? new HybridOptions() : null);
        using (RocksDb db = Open(root))
        {
            AssertHolds(db, expected);
            foreach (((string family, string key), string value) in Records("new", step: 7, length: 8000))
            {
                db.Put(key, expected[(family, key)] = value, db.GetColumnFamily(family));
            }

            AssertHolds(db, expected);
        }

        using RocksDb again = Open(root);
        AssertHolds(again, expected);
        Assert.All(Families, family => Assert.True(RocksFamilies.BytesUnderPlugin(again, family) > 0));
    }

    /// <summary>Small and large values in SSTs, then overwrites and deletes that are only in the WAL.</summary>
    private static void WriteOld(string directory, Dictionary<(string Family, string Key), string> expected)
    {
        string[] arguments = [EngineCatalog.Legacy.Worker, "internal-scripted-writer", directory];
        using Process writer = Process.Start(new ProcessStartInfo("dotnet", arguments) { RedirectStandardInput = true });
        Put(Records("small", step: 1, length: 50).Concat(Records("large", step: 2, length: 3000)));
        Array.ForEach(Families, family => writer.StandardInput.WriteLine($"{family} compact"));
        Put(Records("logged", step: 3, length: 2000));
        foreach (((string family, string key), _) in Records("", step: 5, length: 0))
        {
            expected.Remove((family, key));
            writer.StandardInput.WriteLine($"{family} delete {key}");
        }

        writer.StandardInput.Close();
        writer.WaitForExit();
        Assert.Equal(0, writer.ExitCode);

        void Put(IEnumerable<((string, string), string)> records)
        {
            foreach (((string family, string key), string value) in records)
            {
                writer.StandardInput.WriteLine($"{family} put {key} {expected[(family, key)] = value}");
            }
        }
    }

    private static IEnumerable<((string, string), string)> Records(string tag, int step, int length) =>
        from family in Families
        from index in Enumerable.Range(0, 200)
        where index % step == 0
        select ((family, $"key{index:000}"), $"{family}/{tag}/{index}".PadRight(length, 'x'));

    private static RocksDb Open(string directory) => RocksFamilies.Open(directory, new DbOptions(), Families);

    private static void AssertHolds(RocksDb db, Dictionary<(string Family, string Key), string> expected)
    {
        Dictionary<(string, string), string> scanned = [];
        foreach (string family in Families)
        {
            using Iterator iterator = db.NewIterator(db.GetColumnFamily(family));
            for (iterator.SeekToFirst(); iterator.Valid(); iterator.Next())
            {
                scanned.Add((family, iterator.StringKey()), iterator.StringValue());
            }
        }

        Assert.Equal(expected, scanned);
        Assert.All(expected, record => Assert.Equal(record.Value, db.Get(record.Key.Key, db.GetColumnFamily(record.Key.Family))));
    }

    /// <summary>The old package's native library does not load on every machine.</summary>
    private sealed class LegacyFactAttribute : FactAttribute
    {
        public LegacyFactAttribute() => Skip = EngineCatalog.Legacy.WhyNot(Needs.None);
    }
}
