namespace HybridKV;

/// <summary>How large values are arranged on disk. A store can change its layout between opens.</summary>
public enum HybridLayout
{
    /// <summary>The default. Values land in the adaptive trie.</summary>
    Auto = 0,

    /// <summary>One log in write order, as in WiscKey. It loads fast and scans slowly from a cold disk.</summary>
    Vlog = 1,

    /// <summary>One table for each leaf of an adaptive trie over the keys, as in KT-Store.</summary>
    Trie = 2,
}
