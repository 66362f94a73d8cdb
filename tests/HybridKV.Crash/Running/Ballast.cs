namespace HybridKV.Crash.Running;

/// <summary>Files that take up room beside a store, so that there is room to give back.</summary>
internal sealed class Ballast
{
    private const long LargestDisk = 256 << 20;

    private readonly string _directory;
    private readonly long _diskBytes;

    public Ballast(string store)
    {
        _directory = Path.GetDirectoryName(store)!;
        _diskBytes = new DriveInfo(_directory).TotalSize;
        if (_diskBytes > LargestDisk)
        {
            throw new IOException($"'{_directory}' is not on a scratch disk of at most {LargestDisk >> 20} MiB.");
        }
    }

    /// <summary>Leaves this share of the disk free.</summary>
    public void Leave(double share)
    {
        long bytes = new DriveInfo(_directory).AvailableFreeSpace - (long)(share * _diskBytes);
        File.OpenHandle(NewPath(), FileMode.CreateNew, FileAccess.Write, preallocationSize: Math.Max(0, bytes)).Dispose();
    }

    /// <summary>Takes the last blocks, such as those that a failed write or a close gave back.</summary>
    public void TopUp()
    {
        using var file = new FileStream(NewPath(), FileMode.CreateNew, FileAccess.Write, FileShare.None, bufferSize: 0);
        byte[] block = new byte[1024];
        try
        {
            while (true)
            {
                file.Write(block);
            }
        }
        catch (IOException fault) when (FullDisk.IsOutOfSpace(fault))
        {
            // That was the aim.
        }
    }

    public void Drop() => Array.ForEach(Directory.GetFiles(_directory, "ballast-*"), File.Delete);

    private string NewPath() => Path.Join(_directory, $"ballast-{Guid.NewGuid():N}");
}
