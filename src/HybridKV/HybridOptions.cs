namespace HybridKV;

/// <summary>Settings for one database. Each is checked as it is set, and each may change between opens.</summary>
public sealed record HybridOptions
{
    private const long SmallestMemoryBudget = 1 << 20;

    /// <summary>How large values are arranged on disk. The default is <see cref="HybridLayout.Auto"/>.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The value is not a layout.</exception>
    public HybridLayout Layout
    {
        get;
        init => field = Enum.IsDefined(value)
            ? value
            : throw Invalid(nameof(Layout), value, $"one of {string.Join(", ", Enum.GetNames<HybridLayout>())}");
    }

    /// <summary>Values of at least this many bytes leave RocksDB for HybridKV's files. The default is 1,024.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The value is less than 1.</exception>
    public int Threshold
    {
        get;
        init => field = value >= 1 ? value : throw Invalid(nameof(Threshold), value, "at least 1 byte");
    } = 1024;

    /// <summary>
    /// The bytes that HybridKV may use for buffers and caches, beside RocksDB's own memory. The default is 128 MiB.
    /// </summary>
    /// <exception cref="ArgumentOutOfRangeException">The value is less than 1 MiB.</exception>
    public long MemoryBudget
    {
        get;
        init => field = value >= SmallestMemoryBudget
            ? value
            : throw Invalid(nameof(MemoryBudget), value, $"at least {SmallestMemoryBudget} bytes (1 MiB)");
    } = 128 << 20;

    private static ArgumentOutOfRangeException Invalid(string setting, object value, string rule) =>
        new(setting, value, $"HybridOptions.{setting} must be {rule}.");
}
