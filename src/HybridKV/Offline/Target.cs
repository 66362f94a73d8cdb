using HybridKV.Databases;
using HybridKV.Interception;

namespace HybridKV.Offline;

/// <summary>The closed database that a command works on.</summary>
internal sealed class Target
{
    /// <summary>Checks that there is a database, and creates nothing.</summary>
    /// <param name="path">Its directory.</param>
    /// <param name="walPath">Where its WAL is, if its options put that elsewhere.</param>
    public Target(string path, string? walPath = null)
    {
        (Path, WalPath) = (Existing(path), walPath is null ? null : Existing(walPath));
        if (!File.Exists(System.IO.Path.Join(Path, "CURRENT")))
        {
            throw new ArgumentException($"'{path}' is not a RocksDB directory: it has no CURRENT file.");
        }

        BindingPatch.Apply();
    }

    public string Path { get; }

    public string? WalPath { get; }

    /// <summary>Takes RocksDB's lock on the directory, for work that does not open it for writing.</summary>
    public IDisposable? Lock()
    {
        string name = System.IO.Path.Join(Path, "LOCK");
        FileStream? file = null;
        try
        {
            // A lock of this kind does not keep out its own process, and closing the file would release RocksDB's.
            if (Database.IsOpen(Path))
            {
                throw new IOException("It is open in this process.");
            }

            file = File.Exists(name) ? new FileStream(name, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite) : null;
            if (!OperatingSystem.IsMacOS() && !OperatingSystem.IsIOS() && !OperatingSystem.IsTvOS())
            {
                file?.Lock(0, long.MaxValue);
            }

            return file;
        }
        catch (IOException inUse)
        {
            file?.Dispose();
            throw new IOException($"'{Path}' is locked. Close the program that has it open.", inUse);
        }
    }

    private static string Existing(string directory) => Directory.Exists(directory)
        ? System.IO.Path.TrimEndingDirectorySeparator(System.IO.Path.GetFullPath(directory))
        : throw new DirectoryNotFoundException($"There is no directory '{directory}'.");
}
