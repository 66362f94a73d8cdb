using HybridKV.Values.Files;

namespace HybridKV.Values;

/// <summary>The layouts, by the numbers that the manifest stores.</summary>
internal enum StoreLayout : byte
{
    Auto = 0,
    Vlog = 1,
    Trie = 2,
    Lsa = 3,
    Iam = 4,
    MinMax = 5,
    Cola = 6,
}

/// <summary>Everything that tunes a store. Users choose a few of these; tests shrink the rest.</summary>
internal sealed record StoreSettings
{
    public IFileSystem Files { get; init; } = DiskFileSystem.Instance;

    /// <summary>Null if there are none.</summary>
    public IMachineLimits? Limits { get; init; }

    /// <summary>How many value files may be open at first. <see cref="OpenFiles"/> takes later changes.</summary>
    public int MostOpenFiles { get; init; } = int.MaxValue;

    public StoreLayout Layout { get; init; }

    public MemoryBudget Memory { get; init; } = new(256 << 20);

    /// <summary>The size at which a table is sealed or a run is ended. It is also the IAM paper's node size.</summary>
    public int FileBytes { get; init; } = 64 << 20;

    /// <summary>The bound on the trie's leaves, and so on its open tables.</summary>
    public int MaxLeaves { get; init; } = 288;

    /// <summary>How many pointers the index may gather in memory before it is worth a flush.</summary>
    public int PointersPerFlush { get; init; } = 100_000;

    /// <summary>The IAM paper's t: the children of an average node.</summary>
    public int FanOut { get; init; } = 10;

    /// <summary>The IAM paper's m, or null to derive it from the memory budget.</summary>
    public int? MixedLevel { get; init; }

    /// <summary>The IAM paper's k, or null to derive it from the memory budget.</summary>
    public int? MaxSequences { get; init; }

    /// <summary>The dead share at which a COLA component is compacted.</summary>
    public double EmptyRate { get; init; } = 0.3;

    /// <summary>Off, no other thread works for the store, and nothing settles until it is stepped by hand.</summary>
    public bool SettlesInBackground { get; init; } = true;

    public TimeProvider Clock { get; init; } = TimeProvider.System;

    /// <summary>Told of each fault that no caller sees. It may be called under locks, and must not block or throw.</summary>
    public Action<Exception> ReportFault { get; init; } = Console.Error.WriteLine;

    /// <summary>The most that each of the journal's two files holds.</summary>
    public int JournalBytes
    {
        get => field > 0 ? field : Math.Max(FileBytes / 2, 16 << 10);
        init;
    }

    /// <summary>Off, the journal is written by system calls even where it could be mapped.</summary>
    public bool MapsJournal { get; init; } = true;

    /// <summary>The bits of a key's hash that the location cache goes by.</summary>
    public ulong HashMask { get; init; } = ulong.MaxValue;

    public RecoveryMode Recovery { get; init; } = RecoveryMode.PointInTime;

    /// <summary>Below this size, a file is worth merging with others only to keep their number down.</summary>
    public int SmallFileBytes => FileBytes / 128;

    /// <summary>How much a trie leaf takes before it is considered for a split.</summary>
    public int ReviewBytes => Math.Max(1, FileBytes / 32);
}
