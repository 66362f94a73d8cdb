namespace HybridKV.Values.Files;

/// <summary>
/// Remembers that a sync has failed. The kernel may then have dropped the pages, and would call a retry a success, so the
/// store takes no write until it is opened again. Thread-safe.
/// </summary>
internal sealed class SyncFailure
{
    private volatile Exception? _first;

    public void ThrowIfAny()
    {
        if (_first is { } failure)
        {
            throw new IOException(
                $"Writes are refused until the database is reopened, because a sync failed. {failure.Message}", failure);
        }
    }

    public void Note(Exception fault) => _first ??= fault;

    /// <summary>Runs a sync, unless one has failed before. Call it under the lock that keeps the next sync out.</summary>
    public void Guard(Action sync)
    {
        ThrowIfAny();
        try
        {
            sync();
        }
        catch (Exception fault)
        {
            Note(fault);
            throw;
        }
    }
}
