using System.Diagnostics;
using Kommander;

namespace HybridKV.RaftNode;

/// <summary>Commits entries from inside the leader, so that the rate includes no client's round trip.</summary>
internal static class Proposers
{
    /// <summary>Each proposer waits for one entry's commit before it proposes the next.</summary>
    public static async Task<Commits> Commit(IRaft raft, int first, int count, int proposers)
    {
        byte[][] payloads = [.. Enumerable.Range(first, count).Select(Payload.Of)];
        var receipts = new Receipt[count];
        var clock = Stopwatch.StartNew();
        await Parallel.ForAsync(0, count, new ParallelOptions { MaxDegreeOfParallelism = proposers }, async (i, cancellation) =>
        {
            RaftReplicationResult result =
                await raft.ReplicateLogs(Node.Partition, "entry", payloads[i], cancellationToken: cancellation);

            // A retry would hide a failed write, and put an election into the rate.
            receipts[i] = result.Success
                ? new Receipt(first + i, result.LogIndex)
                : throw new InvalidOperationException($"Entry {first + i} was not committed: {result.Status}.");
        });
        return new Commits(receipts, clock.Elapsed.TotalSeconds);
    }
}
