namespace HybridKV.Tests.Caching;

/// <summary>One call on a group of keys, between two ticks of a shared clock. It wrote some of them, or read some.</summary>
/// <param name="Start">A tick before the call.</param>
/// <param name="End">A tick after it.</param>
/// <param name="IsWrite">Whether it gave the keys these values, or found them.</param>
/// <param name="Values">For each key a number that only one write uses, 0 for none, or null if the call left the key out.</param>
internal sealed record Call(long Start, long End, bool IsWrite, long?[] Values);

/// <summary>
/// Searches for an order of calls that explains every read, and in which a call that ended before another began comes first.
/// It is Wing and Gong's search, remembering the states that have failed.
/// </summary>
internal static class Linearizability
{
    /// <param name="threads">Each thread's calls, in its own order. All keys start without a value.</param>
    /// <param name="keys">How many keys the group has.</param>
    public static bool Holds(IReadOnlyList<List<Call>> threads, int keys)
    {
        HashSet<string> seen = [];
        Stack<(int[] Next, long[] State)> open = new([(new int[threads.Count], new long[keys])]);
        while (open.TryPop(out (int[] Next, long[] State) at))
        {
            int[] waiting = [.. Enumerable.Range(0, threads.Count).Where(thread => at.Next[thread] < threads[thread].Count)];
            if (waiting.Length == 0)
            {
                return true;
            }

            long firstEnd = waiting.Min(thread => threads[thread][at.Next[thread]].End);
            int[] possible = Array.FindAll(waiting, thread => threads[thread][at.Next[thread]] is var call
                && call.Start < firstEnd
                && (call.IsWrite || call.Values.Zip(at.State).All(pair => (pair.First ?? pair.Second) == pair.Second)));

            // A read changes nothing, so one that fits now loses nothing by being taken now.
            int[] reads = Array.FindAll(possible, thread => !threads[thread][at.Next[thread]].IsWrite);
            foreach (int thread in reads.Length > 0 ? reads[..1] : possible)
            {
                int[] next = [.. at.Next];
                long[] state = [.. threads[thread][next[thread]++].Values.Zip(at.State, (now, was) => now ?? was)];
                if (seen.Add($"{string.Join(',', next)} {string.Join(',', state)}"))
                {
                    open.Push((next, state));
                }
            }
        }

        return false;
    }
}
