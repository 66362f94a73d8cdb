using System.Runtime.ExceptionServices;

namespace HybridKV.Values.Files;

/// <summary>
/// Syncs that wait side by side share journal commits and cache flushes. One after another, each pays for its own.
/// </summary>
internal static class ManySyncs
{
    private const int FewestWorthThreads = 32;

    /// <summary>The caller is one of these, so the syncs finish even if the thread pool has none to lend.</summary>
    private static readonly ParallelOptions Threads = new() { MaxDegreeOfParallelism = 8 };

    public static void Run<T>(List<T> files, Action<T> sync)
    {
        if (files.Count < FewestWorthThreads)
        {
            files.ForEach(sync);
            return;
        }

        try
        {
            Parallel.ForEach(files, Threads, sync);
        }
        catch (AggregateException faults)
        {
            ExceptionDispatchInfo.Throw(faults.InnerExceptions[0]);
        }
    }
}
