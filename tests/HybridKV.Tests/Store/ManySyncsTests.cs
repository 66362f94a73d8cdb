using HybridKV.Values.Files;

namespace HybridKV.Tests.Store;

/// <summary>It takes the thread pool for itself, so no other test runs beside it.</summary>
[Collection(nameof(ManySyncsTests))]
[CollectionDefinition(nameof(ManySyncsTests), DisableParallelization = true)]
public class ManySyncsTests
{
    [Fact]
    public void The_syncs_end_though_no_pool_thread_is_free_to_help()
    {
        var release = new ManualResetEventSlim();
        (int synced, int helped) = (0, 0);
        for (int blocker = 0; blocker < ThreadPool.ThreadCount + 1000; blocker++)
        {
            ThreadPool.QueueUserWorkItem(_ => release.Wait());
        }

        var caller = new Thread(() => ManySyncs.Run([.. Enumerable.Range(0, 100)], _ =>
        {
            Interlocked.Increment(ref synced);
            Interlocked.Add(ref helped, Thread.CurrentThread.IsThreadPoolThread ? 1 : 0);
        }));
        caller.Start();
        bool hasEnded = caller.Join(TimeSpan.FromSeconds(20));
        release.Set();

        Assert.Equal((true, 100, 0), (hasEnded, synced, helped));
    }
}
