namespace HybridKV.Interception;

/// <summary>
/// Told of each call that can make RocksDB sync its WAL. The tests' faulty disk sees the value files through
/// <c>IFileSystem</c>, and RocksDB's files through this. Each method returns what to do once the call has succeeded.
/// </summary>
internal abstract class WalWatch
{
    /// <summary>Null outside tests.</summary>
    public static WalWatch? Current { get; set; }

    public abstract Action? BeforeWrite(nint database, nint options);

    public abstract Action? BeforeFlush(nint database, bool sync);
}
