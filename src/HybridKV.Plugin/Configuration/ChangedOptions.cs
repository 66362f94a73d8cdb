using HybridKV.Interception;

namespace HybridKV.Configuration;

/// <summary>
/// Follows <c>SetOptions</c> and <c>SetDBOptions</c>. RocksDB parses each value, so that "64M" means what it did.
/// </summary>
internal static class ChangedOptions
{
    /// <param name="current">The settings so far.</param>
    /// <param name="changes">Those that RocksDB has accepted.</param>
    /// <param name="followers">For each option that matters, how to take it from native options in which it is set.</param>
    public static T Apply<T>(
        T current, IEnumerable<(string Name, string Value)> changes, Dictionary<string, Func<T, nint, T>> followers)
    {
        foreach ((string name, string value) in changes.Where(change => followers.ContainsKey(change.Name)))
        {
            using OwnedHandle options = OwnedHandle.NewOptions();
            Engine.rocksdb_get_options_from_string(options.Handle, $"{name}={value}", options.Handle);
            current = followers[name](current, options.Handle);
        }

        return current;
    }

    /// <summary>RocksDB takes the largest numbers for "no limit", and they must not overflow in a sum.</summary>
    public static long Bounded(ulong bytes) => (long)Math.Min(bytes, 1UL << 50);
}
