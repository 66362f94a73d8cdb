using Kommander;

namespace HybridKV.RaftNode;

/// <summary>What the driver can ask of a node.</summary>
internal static class ControlRoutes
{
    public static void Map(WebApplication app, IRaft raft)
    {
        app.MapGet("/status", async () => raft.IsInitialized
            ? new Status(await raft.ConfirmLeadershipAsync(Node.Partition), raft.GetCommitIndex(Node.Partition))
            : new Status(Leads: false, CommitIndex: 0));

        app.MapPost("/commit", (int first, int count, int proposers) => Proposers.Commit(raft, first, count, proposers));

        // The WAL adapter reads with a RocksDB iterator, and keeps no entries of its own.
        app.MapGet("/entries", (long first, int count) => raft.WalAdapter.ReadLogsRange(Node.Partition, first, count)
            .Select(entry => new StoredEntry(entry.Id, entry.LogData)));
    }
}
