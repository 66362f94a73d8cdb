using System.Collections.Concurrent;
using HybridKV.Values;
using RocksDbSharp;

namespace HybridKV.Tests.Support;

/// <summary>
/// A temporary directory with its own plugin options, so that tests can run side by side in one process. Every path
/// under it gets those options, and paths outside any scratch directory stay on stock RocksDB.
/// </summary>
internal sealed class Scratch : IDisposable
{
    private static readonly ConcurrentDictionary<string, Scratch> Live = new();

    /// <summary>Tiny files mean thousands of syncs, which cost nothing in memory and minutes on some disks.</summary>
    private static readonly string Parent =
        Directory.Exists("/dev/shm") && new DriveInfo("/dev/shm").AvailableFreeSpace > 4L << 30 ? "/dev/shm" : Path.GetTempPath();

    static Scratch() => HybridPlugin.Enable(
        path => Live.Values.FirstOrDefault(scratch => path.StartsWith(scratch.Root, StringComparison.Ordinal))?.Options);

    /// <param name="options">Null for stock RocksDB.</param>
    /// <param name="parent">Where it goes, if that matters.</param>
    public Scratch(HybridOptions options, string parent = null)
    {
        Root = Directory.CreateDirectory(Path.Join(parent ?? Parent, $"hybridkv-{Guid.NewGuid():N}")).FullName;
        Options = options;
        Live[Root] = this;
    }

    public static TheoryData<HybridLayout> Layouts => [.. Enum.GetValues<HybridLayout>()];

    /// <summary>Applies to the next open.</summary>
    public HybridOptions Options { get; set; }

    public string Root { get; }

    /// <summary>Where the test's main database goes.</summary>
    public string Db => PathOf("db");

    /// <summary>Files so small that a few hundred values exercise every level. Settling is stepped by hand.</summary>
    public static HybridOptions Tiny(HybridLayout layout = HybridLayout.Auto, int fileBytes = 16 << 10,
        bool background = false) => new()
        {
            Layout = layout,
            Threshold = 32,
            MemoryBudget = 2 << 20,
            Tuning = new StoreSettings { FileBytes = fileBytes, MaxLeaves = 16, FanOut = 3, SettlesInBackground = background },
        };

    /// <summary>RocksDB preallocates each WAL, which in memory means clearing tens of megabytes at every open.</summary>
    public static DbOptions NewDbOptions() =>
        new DbOptions().SetCreateIfMissing().SetCreateMissingColumnFamilies().With("allow_fallocate=false");

    public string PathOf(string name) => Path.Join(Root, name);

    public RocksDb Open(params string[] families) => OpenAt(Db, families);

    public static RocksDb OpenAt(string path, params string[] families)
    {
        var all = new ColumnFamilies();
        Array.ForEach(families, name => all.Add(name, new ColumnFamilyOptions()));
        return RocksDb.Open(NewDbOptions(), path, all);
    }

    public string[] ValueFiles() => [.. Directory.GetFiles(Db, "*.hkv").Order()];

    public long ValueFileBytes() => ValueFiles().Sum(file => new FileInfo(file).Length);

    public void Dispose()
    {
        Live.TryRemove(Root, out _);
        Directory.Delete(Root, recursive: true);
    }
}
