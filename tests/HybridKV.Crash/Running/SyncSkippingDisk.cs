using HybridKV.Values.Files;

namespace HybridKV.Crash.Running;

/// <summary>The real disk with a bug put in, for the checker to catch: a sync of some files does nothing.</summary>
/// <param name="extensions">How the names of those files end.</param>
internal sealed class SyncSkippingDisk(params string[] extensions) : IFileSystem
{
    private readonly DiskFileSystem _disk = DiskFileSystem.Instance;

    public IFile Create(string path) => Wrap(path, _disk.Create(path));

    public IFile Open(string path, bool writable) => Wrap(path, _disk.Open(path, writable));

    public bool Exists(string path) => _disk.Exists(path);

    public string[]? List(string directory) => _disk.List(directory);

    public void Delete(string path) => _disk.Delete(path);

    public void DeleteDirectory(string path) => _disk.DeleteDirectory(path);

    public void Rename(string from, string to) => _disk.Rename(from, to);

    public bool TryLink(string from, string to) => _disk.TryLink(from, to);

    public void SyncDirectory(string directory) => _disk.SyncDirectory(directory);

    private IFile Wrap(string path, IFile file) => extensions.Contains(Path.GetExtension(path)) ? new UnsyncedFile(file) : file;

    private sealed class UnsyncedFile(IFile file) : IFile
    {
        public long Length => file.Length;

        public bool? IsClaimed => file.IsClaimed;

        public int Read(Span<byte> buffer, long offset) => file.Read(buffer, offset);

        public void Write(ReadOnlySpan<byte> bytes, long offset) => file.Write(bytes, offset);

        public void Write(ReadOnlySpan<NativeBytes> parts, long offset) => file.Write(parts, offset);

        public IMapping? TryMap(int length) => file.TryMap(length);

        public void Claim() => file.Claim();

        public void Sync()
        {
        }

        public void StartWriteback(long offset, long length)
        {
            // Early writeback would do much of the missing sync's work.
        }

        public void Prefetch(long offset, long length) => file.Prefetch(offset, length);

        public void Dispose() => file.Dispose();
    }
}
