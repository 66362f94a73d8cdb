using System.Runtime.ExceptionServices;

namespace HybridKV.Values.Files;

/// <summary>
/// Syncs that wait side by side share journal commits and cache flushes. One after another, each pays for its own.
/// </summary>
internal static class ManySyncs
{
    private const int FewestWorthThreads = 32;
    private const int Helpers = 7;

    /// <summary>
    /// The caller works too, and waits only for syncs that have begun. <see cref="Parallel"/> would wait for a helper that
    /// has not, while all of the pool's threads may be waiting for these syncs.
    /// </summary>
    public static void Run<T>(List<T> files, Action<T> sync)
    {
        if (files.Count < FewestWorthThreads)
        {
            files.ForEach(sync);
            return;
        }

        T[] all = [.. files];
        (int claimed, int finished) = (0, 0);
        ExceptionDispatchInfo? failure = null;
        for (int helper = 0; helper < Helpers; helper++)
        {
            ThreadPool.UnsafeQueueUserWorkItem(_ => Work(), null);
        }

        Work();
        lock (all)
        {
            while (finished < all.Length)
            {
                Monitor.Wait(all);
            }
        }

        failure?.Throw();

        void Work()
        {
            while (Interlocked.Increment(ref claimed) - 1 is int index && index < all.Length)
            {
                try
                {
                    sync(all[index]);
                }
                catch (Exception fault)
                {
                    failure ??= ExceptionDispatchInfo.Capture(fault);
                }

                lock (all)
                {
                    if (++finished == all.Length)
                    {
                        Monitor.Pulse(all);
                    }
                }
            }
        }
    }
}
