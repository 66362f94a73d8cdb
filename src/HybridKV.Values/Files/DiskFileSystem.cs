using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace HybridKV.Values.Files;

/// <summary>The real disk.</summary>
internal sealed partial record DiskFileSystem : IFileSystem
{
    public static readonly DiskFileSystem Instance = new();

    /// <summary>Whether a sync also covers the times and other metadata that reading a file does not need.</summary>
    public bool SyncsMetadata { get; init; }

    /// <summary>Whether a value file's pages leave the page cache as soon as they have been read.</summary>
    public bool EvictsAfterRead { get; init; }

    /// <summary>Whether they leave it once they have been written and synced.</summary>
    public bool EvictsAfterSync { get; init; }

    public IFile Create(string path) => new DiskFile(this, path, FileMode.CreateNew, FileAccess.ReadWrite);

    public IFile Open(string path, bool writable)
    {
        try
        {
            return new DiskFile(this, path, FileMode.Open, writable ? FileAccess.ReadWrite : FileAccess.Read);
        }
        catch (DirectoryNotFoundException missing)
        {
            throw new FileNotFoundException(missing.Message, path, missing);
        }
    }

    public bool Exists(string path)
    {
        // File.Exists would take any error for a missing file, and FileInfo reports all but that one.
        return new FileInfo(path).Attributes != (FileAttributes)(-1);
    }

    public string[]? List(string directory) =>
        Directory.Exists(directory) ? Array.ConvertAll(Directory.GetFiles(directory), path => Path.GetFileName(path)) : null;

    public void Delete(string path) => File.Delete(path);

    public void DeleteDirectory(string path)
    {
        // A link to a directory is the user's, as it is to RocksDB.
        var directory = new DirectoryInfo(path);
        if (directory is { Exists: true, LinkTarget: null } && !directory.EnumerateFileSystemInfos().Any())
        {
            directory.Delete();
        }
    }

    public void Rename(string from, string to)
    {
        if (Directory.Exists(from))
        {
            Directory.Move(from, to);
        }
        else if (!OperatingSystem.IsWindows())
        {
            File.Move(from, to, overwrite: true);
        }
        else
        {
            ReplaceOnWindows(from, to);
        }
    }

    public bool TryLink(string from, string to) =>
        OperatingSystem.IsWindows() ? CreateHardLinkW(to, from, 0) : Posix.TryLink(from, to);

    public void SyncDirectory(string directory)
    {
        if (!OperatingSystem.IsWindows())
        {
            Posix.SyncDirectory(directory);
        }
    }

    /// <summary>
    /// Windows cannot sync a directory, so the rename writes through. It cannot replace a file that a secondary or a virus
    /// scanner has open either, so it waits a little for them.
    /// </summary>
    private static void ReplaceOnWindows(string from, string to)
    {
        const uint ReplaceExisting = 0x1, WriteThrough = 0x8;
        const int AccessDenied = 5, SharingViolation = 32;
        for (int waitMilliseconds = 1; !MoveFileExW(from, to, ReplaceExisting | WriteThrough); waitMilliseconds *= 2)
        {
            if (Marshal.GetLastPInvokeError() is not (AccessDenied or SharingViolation) || waitMilliseconds > 1024)
            {
                throw new IOException($"Cannot rename '{from}': {Marshal.GetLastPInvokeErrorMessage()}");
            }

            Thread.Sleep(waitMilliseconds);
        }
    }

    [LibraryImport("kernel32", StringMarshalling = StringMarshalling.Utf16)]
    [return: MarshalAs(UnmanagedType.Bool)]
    private static partial bool CreateHardLinkW(string link, string existing, nint securityAttributes);

    [LibraryImport("kernel32", SetLastError = true, StringMarshalling = StringMarshalling.Utf16)]
    [return: MarshalAs(UnmanagedType.Bool)]
    private static partial bool MoveFileExW(string from, string to, uint flags);

    private sealed class DiskFile : IFile
    {
        private readonly SafeFileHandle _handle;
        private readonly string _path;
        private readonly bool _syncsMetadata, _evictsAfterRead, _evictsAfterSync;

        public DiskFile(DiskFileSystem disk, string path, FileMode mode, FileAccess access)
        {
            bool holdsValues = StoreDirectory.IsValueFile(path);
            (_path, _syncsMetadata) = (path, disk.SyncsMetadata);
            (_evictsAfterRead, _evictsAfterSync) = (holdsValues && disk.EvictsAfterRead, holdsValues && disk.EvictsAfterSync);

            // The kernel's read-ahead would bring in pages that no read evicts.
            _handle = File.OpenHandle(
                path, mode, access, FileShare.ReadWrite | FileShare.Delete,
                _evictsAfterRead ? FileOptions.RandomAccess : FileOptions.None);
        }

        public long Length => RandomAccess.GetLength(_handle);

        public bool? IsClaimed => Posix.IsLocked(_handle);

        public int Read(Span<byte> buffer, long offset)
        {
            if (NoWaiting.Message is { } message && !Posix.IsCached(_handle, buffer, offset))
            {
                throw new TimeoutException(message);
            }

            int total = 0;
            while (total < buffer.Length && RandomAccess.Read(_handle, buffer[total..], offset + total) is > 0 and int read)
            {
                total += read;
            }

            if (_evictsAfterRead && total > 0)
            {
                Posix.Evict(_handle, offset, total);
            }

            return total;
        }

        public void Write(ReadOnlySpan<byte> bytes, long offset) => RandomAccess.Write(_handle, bytes, offset);

        public void Write(ReadOnlySpan<NativeBytes> parts, long offset)
        {
            if (Posix.IsLinux64)
            {
                Posix.Write(_handle, parts, offset, _path);
                return;
            }

            using var joined = new Records.NativeBuffer();
            foreach (NativeBytes part in parts)
            {
                joined.Append(part.Span);
            }

            Write(joined.Span, offset);
        }

        public IMapping? TryMap(int length) => LinuxMapping.TryCreate(_handle, length);

        public void Claim() => Posix.Lock(_handle);

        public void Sync()
        {
            if (OperatingSystem.IsWindows())
            {
                RandomAccess.FlushToDisk(_handle);
            }
            else
            {
                Posix.Sync(_handle, _path, _syncsMetadata);
            }

            if (_evictsAfterSync)
            {
                Posix.Evict(_handle, 0, Length);
            }
        }

        public void StartWriteback(long offset, long length) => Posix.StartWriteback(_handle, offset, length);

        public void Prefetch(long offset, long length) => Posix.Prefetch(_handle, offset, _evictsAfterRead ? 0 : length);

        public void Dispose() => _handle.Dispose();
    }
}
