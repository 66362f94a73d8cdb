namespace HybridKV;

/// <summary>How large values are arranged on disk. A store can change its layout between opens.</summary>
public enum HybridLayout
{
    /// <summary>The default. Values land in the adaptive trie, and are sorted only where scans or garbage pay for it.</summary>
    Auto = 0,

    /// <summary>One log in write order, as in WiscKey. It loads fast and scans slowly from a cold disk.</summary>
    Vlog = 1,

    /// <summary>One table for each leaf of an adaptive trie over the keys, as in KT-Store.</summary>
    Trie = 2,

    /// <summary>The LSA-tree: values land in a log and move down a tree of multi-sequence nodes by appends.</summary>
    Lsa = 3,

    /// <summary>The IAM-tree: the LSA-tree, with merges in the levels that do not fit the memory budget.</summary>
    Iam = 4,

    /// <summary>Min-Max: values land in a log and leave it in buckets of close keys, which are never merged.</summary>
    MinMax = 5,

    /// <summary>pLSM: values land in a log and are merged into sorted arrays whose sizes are powers of two.</summary>
    Cola = 6,
}
