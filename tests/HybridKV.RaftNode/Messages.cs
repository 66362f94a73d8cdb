namespace HybridKV.RaftNode;

/// <summary>A node's state. It leads only if a quorum has just confirmed so.</summary>
internal sealed record Status(bool Leads, long CommitIndex);

/// <summary>The entries that a leader committed, and how long they took together.</summary>
internal sealed record Commits(Receipt[] Receipts, double Seconds);

/// <summary>An entry as a node's RocksDB holds it.</summary>
internal sealed record StoredEntry(long Index, byte[]? Bytes);
