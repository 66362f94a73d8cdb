using System.Collections.Concurrent;
using HybridKV.Values.Files;

namespace HybridKV.Values.Landing;

/// <summary>
/// One thread for the whole process that starts the device on each table's finished stretches. Tables then lie in long
/// extents, the device works while the writer does, and a sync has little left to wait for.
/// </summary>
internal static class Writeback
{
    private static readonly BlockingCollection<(SharedHandle Handle, long Offset, long Length)> Requests = Start();

    /// <summary>A hint. If the thread is far behind, the kernel's own writeback takes over.</summary>
    public static void Request(SharedHandle handle, long offset, long length) => Requests.TryAdd((handle, offset, length));

    private static BlockingCollection<(SharedHandle, long, long)> Start()
    {
        BlockingCollection<(SharedHandle, long, long)> requests = new(boundedCapacity: 4096);
        new Thread(() => Serve(requests)) { IsBackground = true, Name = "HybridKV writeback" }.UnsafeStart();
        return requests;
    }

    private static void Serve(BlockingCollection<(SharedHandle, long, long)> requests)
    {
        foreach ((SharedHandle handle, long offset, long length) in requests.GetConsumingEnumerable())
        {
            try
            {
                using SharedHandle.Lease lease = handle.Acquire();
                lease.File.StartWriteback(offset, length);
            }
            catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
            {
                // The file has been closed or collected since. A real fault shows in its next sync.
            }
        }
    }
}
