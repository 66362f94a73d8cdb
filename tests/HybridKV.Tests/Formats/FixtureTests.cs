using System.Runtime.CompilerServices;
using HybridKV.Offline;
using HybridKV.Tests.Support;
using HybridKV.Values.Files;
using RocksDbSharp;

namespace HybridKV.Tests.Formats;

/// <summary>
/// What a release stored must open whole in every later one. Never change a fixture or <see cref="Expected"/>. For a new
/// format version, run the tests once with HYBRIDKV_WRITE_FIXTURES=1, which adds the directories that are missing.
/// </summary>
public class FixtureTests
{
    private const int Keys = 90;
    private static readonly string[] Families = ["default", "zstd"];

    public static IEnumerable<object[]> Fixtures => Enumerable.Range(1, FileHeader.FormatVersion).SelectMany(
        version => Enum.GetValues<HybridLayout>()
            .Select(layout => (object[])[version, layout, false])
            .Append([version, HybridLayout.Auto, true]));

    [Theory]
    [MemberData(nameof(Fixtures))]
    public void A_directory_of_each_version_and_layout_opens_whole_and_goes_on_working(
        int version, HybridLayout layout, bool hasJournal)
    {
        string name = Path.Join("Fixtures", $"v{version}", hasJournal ? "journal" : layout.ToString().ToLowerInvariant());
        string fixture = Path.Join(AppContext.BaseDirectory, "Formats", name);
        if (Environment.GetEnvironmentVariable("HYBRIDKV_WRITE_FIXTURES") == "1" && version == FileHeader.FormatVersion
            && !Directory.Exists(fixture))
        {
            fixture = Path.Join(SourceDirectory(), name);
            Write(Options(layout).Tuned(tuning => tuning with { JournalBytes = hasJournal ? 16 << 10 : 1 }), fixture);
        }

        Assert.Equal(hasJournal, Directory.GetFiles(fixture, "hybrid.journal*").Length > 0);
        using var scratch = new Scratch(Options(layout));
        Copy(Directory.GetFiles(fixture), scratch.Db);
        using (RocksDb db = Open(scratch))
        {
            AssertWhole(db);
            Assert.Equal(layout, (HybridLayout)Values.Cataloging.Manifest.Load(new(DiskFileSystem.Instance, fixture)).Layout);
            Assert.Equal([false, true], db.Store().Catalog.Current.Select(file => file.Run is not null).Distinct().Order());
            db.Settle();
            AssertWhole(db);
        }

        Verified verified = Inspection.Verify(new Target(scratch.Db), damaged => Assert.Fail(damaged.Fault), _ => { }, default);
        Assert.True(verified is { Values: > Keys, FileFaults: [] });
    }

    /// <summary>Deleted, inline, incompressible and compressible values.</summary>
    private static byte[] Expected(int key) => (key % 6) switch
    {
        0 => null,
        1 => Sample.Value(key, 10),
        2 or 3 => Sample.Value(key, 90),
        _ => [.. Sample.Value(key, 20), .. new byte[500]],
    };

    private static HybridOptions Options(HybridLayout layout) => Scratch.Tiny(layout, fileBytes: 8 << 10);

    /// <summary>RocksDB writes the machine's name into each SST unless it is given another.</summary>
    private static RocksDb Open(Scratch scratch) => RocksDb.Open(
        Scratch.NewDbOptions().With("db_host_id=fixture"), scratch.Db,
        new ColumnFamilies { { "zstd", new ColumnFamilyOptions().SetCompression(Compression.Zstd) } });

    private static void AssertWhole(RocksDb db) => Assert.All(Families, family => Assert.Equal(
        Enumerable.Range(0, Keys)
            .Where(key => Expected(key) is not null)
            .OrderBy(Sample.ScatteredKey, BinaryComparer.Default)
            .Select(Expected),
        db.ReadAll(db.GetColumnFamily(family)).Select(entry => entry.Value)));

    /// <summary>
    /// A store that was killed, with runs, sealed and open tables, an SST, and pointers that are only in the WAL.
    /// </summary>
    private static void Write(HybridOptions options, string fixture)
    {
        using var scratch = new Scratch(options);
        using RocksDb db = Open(scratch);
        for (int key = 0; key < Keys; key++)
        {
            foreach (ColumnFamilyHandle family in Families.Select(db.GetColumnFamily))
            {
                db.Put(Sample.ScatteredKey(key), Expected(key) ?? Sample.Value(key), family);
                if (Expected(key) is null)
                {
                    db.Remove(Sample.ScatteredKey(key), family);
                }
            }

            if (key == Keys - 10)
            {
                db.Settle();
                db.Flush(new FlushOptions());
            }
        }

        // RocksDB's text files say where and on what machine it ran, and it needs none of them to open.
        Copy(Directory.GetFiles(scratch.Db).Where(file => Path.GetFileName(file) is not ("LOG" or "LOCK" or ['O', 'P', 'T', ..])),
            fixture);
    }

    private static void Copy(IEnumerable<string> files, string directory)
    {
        Directory.CreateDirectory(directory);
        files.ToList().ForEach(file => File.Copy(file, Path.Join(directory, Path.GetFileName(file))));
    }

    private static string SourceDirectory([CallerFilePath] string path = "") => Path.GetDirectoryName(path);
}
