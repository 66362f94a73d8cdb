namespace HybridKV.Compare.Machine;

/// <summary>A directory to run in, and the file system under it.</summary>
internal sealed record Disk(string Directory, string FileSystem)
{
    public long FreeBytes => new DriveInfo(Directory).AvailableFreeSpace;

    public bool IsMemory => FileSystem is "tmpfs" or "ramfs" or "devtmpfs" or "udev";

    /// <summary>Whether device traffic can be counted and files evicted from the page cache.</summary>
    public bool IsObservable => OperatingSystem.IsLinux() && !IsMemory;

    public static Disk At(string directory)
    {
        directory = Path.TrimEndingDirectorySeparator(Path.GetFullPath(directory));
        return new Disk(directory, new DriveInfo(directory).DriveFormat);
    }

    /// <summary>The first usual place for scratch files that is a real disk. Many systems keep /tmp in memory.</summary>
    public static Disk Default() =>
        new[] { Path.GetTempPath(), "/var/tmp", Environment.CurrentDirectory }
            .Where(System.IO.Directory.Exists)
            .Select(At)
            .FirstOrDefault(disk => !disk.IsMemory)
        ?? throw new ComparisonException("The temporary and current directories are in memory. Name a disk with --dir.");
}
