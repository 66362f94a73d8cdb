using System.Diagnostics;

namespace HybridKV.RaftNode;

/// <summary>The steps of the scenario that talk to nodes. The script starts and kills them.</summary>
internal static class Driver
{
    private const int EntriesPerRead = 500;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(100);

    /// <summary>Waits until every node answers and one leads.</summary>
    public static async Task<int> FindLeader(int[] ports)
    {
        for (var clock = Stopwatch.StartNew(); clock.Elapsed < Patience; await Task.Delay(PollInterval))
        {
            Status?[] statuses = await Task.WhenAll(ports.Select(async port =>
            {
                using var node = new NodeClient(port);
                return await node.TryGetStatus();
            }));
            int leader = Array.FindIndex(statuses, status => status is { Leads: true });
            if (leader >= 0 && !statuses.Contains(null))
            {
                return ports[leader];
            }
        }

        throw new TimeoutException("A node did not start, or no leader was elected.");
    }

    /// <summary>Commits entries that differ from all in the file, and returns the seconds they took.</summary>
    public static async Task<double> Commit(int port, string receiptsFile, int count, int proposers)
    {
        using var node = new NodeClient(port);
        Commits commits = await node.Commit(Receipt.Load(receiptsFile).Length, count, proposers);
        Receipt.Append(receiptsFile, commits.Receipts);
        return commits.Seconds;
    }

    /// <summary>Returns the number of entries compared, or throws at the first that is missing or wrong.</summary>
    public static async Task<int> Verify(int port, string receiptsFile)
    {
        using var node = new NodeClient(port);
        Receipt[] receipts = [.. Receipt.Load(receiptsFile).OrderBy(receipt => receipt.Index)];
        await WaitForCommitIndex(node, receipts[^1].Index);

        int compared = 0;
        foreach (Receipt[] page in receipts.Chunk(EntriesPerRead))
        {
            // The log also has Kommander's own entries, such as the one that begins a leader's term.
            StoredEntry[] entries = await node.Read(page[0].Index, (int)(page[^1].Index - page[0].Index + 1));
            Dictionary<long, StoredEntry> byIndex = entries.ToDictionary(entry => entry.Index);
            foreach (Receipt receipt in page)
            {
                Compare(receipt, byIndex.GetValueOrDefault(receipt.Index));
                compared++;
            }
        }

        return compared;
    }

    private static void Compare(Receipt receipt, StoredEntry? entry)
    {
        if (entry is null || !entry.Bytes.AsSpan().SequenceEqual(Payload.Of(receipt.Number)))
        {
            string problem = entry is null ? "is missing" : "has the wrong bytes";
            throw new InvalidDataException($"Entry {receipt.Number}, at index {receipt.Index} of the log, {problem}.");
        }
    }

    // Gives up only when the node stops advancing, because a long log takes long to copy.
    private static async Task WaitForCommitIndex(NodeClient node, long wanted)
    {
        long reached = 0;
        for (var stalled = Stopwatch.StartNew(); stalled.Elapsed < Patience; await Task.Delay(PollInterval))
        {
            if (await node.TryGetStatus() is { } status && status.CommitIndex > reached)
            {
                reached = status.CommitIndex;
                stalled.Restart();
            }

            if (reached >= wanted)
            {
                return;
            }
        }

        throw new TimeoutException($"The node stopped catching up at index {reached} of {wanted}.");
    }
}
