namespace HybridKV.Values.Files;

/// <summary>
/// A file that is opened on demand and closed when the process has too many open. It stays open while anyone holds a
/// lease. Thread-safe.
/// </summary>
internal sealed class SharedHandle(IFileSystem files, string path, bool writable)
{
    // Half of the limit is left to RocksDB and the application.
    private static readonly int Capacity = (int)Math.Clamp(Posix.OpenFileLimit() / 2, 32, 8192);
    private static readonly LinkedList<SharedHandle> OpenHandles = new();

    private readonly Lock _gate = new();
    private LinkedListNode<SharedHandle>? _entry;
    private IFile? _file;
    private int _leases;
    private bool _recentlyUsed;
    private bool _closed;

    /// <summary>True when leases keep more files open than the process should have.</summary>
    public static bool AreTooManyOpen => OpenHandles.Count > Capacity;

    public string Path => path;

    /// <summary>What reads see on top of the file. Set it before the first lease.</summary>
    public IOverlay? Overlay { get; set; }

    public Lease Create() => Acquire(create: true);

    /// <summary>Throws <see cref="FileNotFoundException"/> if the file is missing or has been closed for good.</summary>
    public Lease Acquire() => Acquire(create: false);

    /// <summary>Refuses new leases. The file closes when the last lease ends.</summary>
    public void Close()
    {
        lock (_gate)
        {
            _closed = true;
            CloseIfUnused();
        }
    }

    /// <summary>Closes unused files, giving each recently used one a second chance.</summary>
    private static void Trim()
    {
        for (int tries = 2 * OpenHandles.Count; tries > 0 && AreTooManyOpen; tries--)
        {
            SharedHandle oldest;
            lock (OpenHandles)
            {
                if (OpenHandles.First is not { } entry)
                {
                    return;
                }

                OpenHandles.Remove(entry);
                OpenHandles.AddLast(entry);
                oldest = entry.Value;
            }

            lock (oldest._gate)
            {
                if (!oldest._recentlyUsed)
                {
                    oldest.CloseIfUnused();
                }

                oldest._recentlyUsed = false;
            }
        }
    }

    private Lease Acquire(bool create)
    {
        Lease lease;
        bool opens;
        lock (_gate)
        {
            if (_closed)
            {
                throw new FileNotFoundException($"'{path}' is no longer part of the store.", path);
            }

            opens = _file is null;
            try
            {
                _file ??= WithOverlay(create ? files.Create(path) : files.Open(path, writable));
            }
            catch (FileNotFoundException) when (!writable && Overlay is { End: > 0 } overlay)
            {
                // A power cut has taken the file's name, but not its bytes. It is looked for again next time.
                _leases++;
                return new Lease(this, new OverlaidFile(file: new AbsentFile(), overlay));
            }

            if (opens)
            {
                lock (OpenHandles)
                {
                    _entry = OpenHandles.AddLast(this);
                }
            }

            _leases++;
            _recentlyUsed = true;
            lease = new Lease(this, _file);
        }

        if (opens)
        {
            Trim();
        }

        return lease;
    }

    private IFile WithOverlay(IFile file) => Overlay is { } overlay ? new OverlaidFile(file, overlay) : file;

    private void Release()
    {
        lock (_gate)
        {
            _leases--;
            if (_closed)
            {
                CloseIfUnused();
            }
        }
    }

    private void CloseIfUnused()
    {
        if (_leases > 0 || _entry is null)
        {
            return;
        }

        lock (OpenHandles)
        {
            OpenHandles.Remove(_entry);
        }

        _file?.Dispose();
        (_file, _entry) = (null, null);
    }

    public readonly struct Lease(SharedHandle owner, IFile file) : IDisposable
    {
        public IFile File => file;

        /// <summary>Another lease on the same open file. Call it only while this one is held.</summary>
        public Lease Share()
        {
            lock (owner._gate)
            {
                owner._leases++;
                return this;
            }
        }

        public void Dispose() => owner.Release();
    }
}
