using HybridKV.Crash.Histories;
using HybridKV.Values;
using HybridKV.Values.Files;
using RocksDbSharp;

namespace HybridKV.Crash.Running;

/// <summary>The store under test, with files and memtables so small that a fraction of a second reaches every level.</summary>
internal sealed record Subject(string Layout, string Store, string Record, uint Seed)
{
    public const string Stock = "stock";

    public static readonly Dictionary<string, HybridLayout> Layouts =
        Enum.GetValues<HybridLayout>().ToDictionary(layout => layout.ToString().ToLowerInvariant());

    /// <summary>For each family. RocksDB stalls writes while this many wait for a flush.</summary>
    public int Memtables { get; init; } = 2;

    public Bug Bug { get; init; }

    public bool MapsJournal { get; init; } = true;

    public bool IsSmallOnly { get; init; }

    /// <summary>True if a secondary in another process will follow the writer.</summary>
    public bool IsFollowed { get; init; }

    public void EnablePlugin()
    {
        if (Layout != Stock)
        {
            IFileSystem files = Bug switch
            {
                Bug.SkippedSyncs => new SyncSkippingDisk(".hkv", ".journal-a", ".journal-b"),
                Bug.SkippedJournalSyncs => new SyncSkippingDisk(".journal-a", ".journal-b"),
                _ => DiskFileSystem.Instance,
            };
            HybridPlugin.Enable(new HybridOptions
            {
                Layout = Layouts[Layout],
                MapJournal = MapsJournal,
                MemoryBudget = 4 << 20,
                OnBackgroundError = (_, error) => ReportUnlessCut(error),
                Tuning = new StoreSettings
                {
                    Files = files,
                    FileBytes = 512 << 10,
                    JournalBytes = 512 << 10,
                    PointersPerFlush = 500,
                    FanOut = 3,
                    MaxLeaves = 8,
                },
            });
        }
    }

    public RocksDb Open() => RocksDb.Open(Options(), Store, Families());

    public RocksDb OpenReadOnly() => RocksDb.OpenReadOnly(Options(), Store, Families(), errIfLogFileExists: false);

    public RocksDb OpenSecondary() =>
        RocksDb.OpenAsSecondary(Options().SetMaxOpenFiles(-1), Store, Path.Join(Record, "secondary"), Families());

    private static DbOptions Options() =>
        new DbOptions().SetCreateIfMissing().SetCreateMissingColumnFamilies().SetKeepLogFileNum(3);

    /// <summary>Anything on standard error fails the round, but a disk without power fails every call until the kill.</summary>
    private void ReportUnlessCut(Exception error)
    {
        if (!File.Exists(Path.Join(Record, "cut")))
        {
            Console.Error.WriteLine($"Background error: {error.Message}");
        }
    }

    private ColumnFamilies Families() => new(Family(Compression.No))
    {
        { Slot.Families[1], Family(Compression.Lz4) },
        { Slot.Families[2], Family(Compression.Zstd) },
        { Slot.Families[Slot.CounterFamily], Counters() },
    };

    private ColumnFamilyOptions Counters()
    {
        ColumnFamilyOptions options = Family(Compression.No);
        Native.Instance.rocksdb_options_set_uint64add_merge_operator(options.Handle);
        return options;
    }

    private ColumnFamilyOptions Family(Compression compression) =>
        new ColumnFamilyOptions().SetCompression(compression).SetWriteBufferSize(128 << 10).SetMaxWriteBufferNumber(Memtables);
}
