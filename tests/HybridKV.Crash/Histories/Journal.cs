using System.Runtime.InteropServices;

namespace HybridKV.Crash.Histories;

internal enum MarkKind
{
    Began,
    Acknowledged,
    Moved,
    Reclaimed,
}

/// <summary>That a thread reached its write of this number, counted from 1, or that a counter of bytes reached it.</summary>
internal readonly record struct Mark(MarkKind Kind, int Thread, long Number);

/// <summary>A round's marks, in the order they were made. Each goes straight to the kernel, and so outlives a kill.</summary>
internal sealed class Journal(string path) : IDisposable
{
    private readonly FileStream _file = new(path, FileMode.CreateNew, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
    private readonly Lock _appending = new();

    public static Mark[] Read(string path)
    {
        if (!File.Exists(path))
        {
            return [];
        }

        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        byte[] bytes = new byte[file.Length];
        file.ReadExactly(bytes);
        return MemoryMarshal.Cast<byte, Mark>(bytes).ToArray();
    }

    public void Add(MarkKind kind, int thread, long number)
    {
        lock (_appending)
        {
            _file.Write(MemoryMarshal.AsBytes([new Mark(kind, thread, number)]));
        }
    }

    public void Dispose() => _file.Dispose();
}
