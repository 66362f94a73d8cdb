using System.Runtime.CompilerServices;

namespace HybridKV.Values.Records;

/// <summary>Marks the methods that every write runs.</summary>
internal static class HotPath
{
    /// <summary>
    /// Compiles a method once, optimised. Otherwise the runtime compiles it three times, and runs it with counters in between,
    /// which on a busy machine lasts for the first seconds of a load.
    /// </summary>
    public const MethodImplOptions Compiled = MethodImplOptions.AggressiveOptimization;
}
