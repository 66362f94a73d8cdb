using System.Diagnostics;
using HybridKV.Values.Files;
using HybridKV.Values.Records;

namespace HybridKV.Values.Journaling;

/// <summary>
/// The store's write-ahead log: the records of each write, and then an entry with the write itself. This is the writer's side,
/// which decides where frames go and how large the files are. The <see cref="JournalPair"/> empties and syncs them.
/// </summary>
/// <remarks>
/// Whoever appends holds <see cref="Order"/>. Syncing and draining are thread-safe, and never wait for that lock: its holder may
/// be stalled in the index, waiting for a flush that needs a sync.
/// </remarks>
/// <param name="files">The two files.</param>
/// <param name="settings">The store's settings.</param>
/// <param name="failure">The store's record of a failed sync.</param>
/// <param name="store">Gives the store's mark and its size.</param>
internal sealed class Journal(
    JournalPair files, StoreSettings settings, SyncFailure failure, Func<(ulong Mark, long Bytes)> store)
    : IDisposable
{
    /// <summary>A small store gets smaller files, since they count towards its space.</summary>
    private const int FilesPerStoreSize = 16;

    private const int MostBytesBeforeMapping = 128 << 10;

    private static readonly TimeSpan IdleAfter = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan RetryAfter = TimeSpan.FromSeconds(1);

    /// <summary>
    /// Soon after a sync, a store into the mapping would cost a page fault, which is dearer than a system call.
    /// </summary>
    private readonly int _mappedAfterBytes = Math.Min(MostBytesBeforeMapping, settings.JournalBytes / 16);
    private long _bytesSinceSync = MostBytesBeforeMapping;
    private int _capacity;
    private long? _failedAt;
    private (JournalPosition Position, long Since) _idle;

    /// <summary>Puts writes in order. It is held from a write's first record until the index has taken the write.</summary>
    public Lock Order { get; } = new();

    public TrailingLog Log => files.Log;

    /// <inheritdoc cref="JournalPair.Durable"/>
    public ulong Durable => files.Durable;

    /// <summary>The most that one call to <see cref="TryMakeRoom"/> may ask for.</summary>
    public int MostRoom => settings.JournalBytes / 2;

    /// <summary>The end of the last frame.</summary>
    public JournalPosition End => files.Filling is { } file ? new(file.Generation, file.Published) : default;

    /// <summary>The release of a file that is relied on syncs every open table, so such a file is filled to the limit.</summary>
    private int Capacity => files.IsFillingReliedOn ? settings.JournalBytes : _capacity;

    private JournalFile Filling => files.Filling ?? throw new InvalidOperationException("No room has been made.");

    /// <inheritdoc cref="SyncFailure"/>
    public void ThrowIfFailed() => failure.ThrowIfAny();

    /// <summary>Refuses all later writes, for a fault that may have left the journal at odds with the index.</summary>
    public void Fail(Exception fault) => failure.Note(fault);

    public bool HasRoom(int bytes) => files.Filling is { } file && file.Appended + bytes <= Math.Min(file.Length, Capacity);

    /// <summary>
    /// Makes room for frames, which may wait for the other file's release. All earlier frames must have been published,
    /// and their entries given to the index. Returns false if the caller must do without the journal, as on a full disk.
    /// </summary>
    public bool TryMakeRoom(int bytes)
    {
        Debug.Assert(Order.IsHeldByCurrentThread && files.Filling?.Appended == files.Filling?.Published);
        if (bytes > MostRoom || (_failedAt is { } failedAt && settings.Clock.GetElapsedTime(failedAt) < RetryAfter))
        {
            return false;
        }

        try
        {
            if (files.Filling is null || Filling.Appended + bytes > Capacity)
            {
                Turn(bytes);
            }

            if (!HasRoom(bytes))
            {
                Filling.Grow(Filling.Appended + bytes, Capacity);
            }

            _failedAt = null;
            return true;
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            // If the disk is at fault, the write that goes round the journal will say so.
            failure.ThrowIfAny();
            _failedAt = settings.Clock.GetTimestamp();
            return false;
        }
    }

    public Piece AppendRecord(BirthAddress birth, ReadOnlySpan<byte> head, ReadOnlySpan<byte> payload, bool isSynced) =>
        Filling.AppendRecord(birth, head, payload, ReadyAhead(payload.Length, isSynced));

    public EntryPlace AppendEntry(JournalEntry entry, ReadOnlySpan<byte> batch, bool isSynced) =>
        Filling.AppendEntry(entry, batch, ReadyAhead(batch.Length, isSynced));

    /// <summary>Puts the frames that have been appended in the kernel's hands. Mapped ones are there already.</summary>
    /// <param name="entries">The entries among them.</param>
    public void Publish(ReadOnlySpan<EntryPlace> entries)
    {
        try
        {
            files.Filling?.Publish();
        }
        catch
        {
            // A write that fails has still written a prefix, in which all but the last entry may be whole.
            try
            {
                Withdraw(entries.IsEmpty ? [] : entries[..^1], durably: false);
            }
            finally
            {
                _failedAt = settings.Clock.GetTimestamp();
                files.EndFilling();
            }

            throw;
        }
    }

    /// <summary>Lets a record that has just been published be read and drained.</summary>
    public void List(Backlog backlog, Piece piece) => Filling.List(backlog, piece);

    /// <inheritdoc cref="JournalPair.Withdraw"/>
    public void Withdraw(ReadOnlySpan<EntryPlace> entries, bool durably) => files.Withdraw(entries, durably);

    /// <inheritdoc cref="JournalPair.NoteEscape"/>
    public void NoteEscape() => files.NoteEscape();

    public void NoteDurable(ulong sequence) => files.NoteDurable(sequence);

    /// <inheritdoc cref="JournalPair.Sync"/>
    public void Sync()
    {
        // This may race with the writer, which only shifts its choice between two ways that are both right.
        _bytesSinceSync = 0;
        files.Sync();
    }

    /// <inheritdoc cref="JournalPair.DrainAndSync"/>
    public void DrainAndSync() => files.DrainAndSync();

    /// <inheritdoc cref="JournalPair.Drain()"/>
    public void Drain() => files.Drain();

    /// <summary>
    /// Call now and then. It retries a release that failed, and gives back the space of a journal that is idle.
    /// </summary>
    public void Tend()
    {
        if (settings.SettlesInBackground)
        {
            // The log's own timer needs the thread pool, which a program can starve.
            Log.FlushUnlessStopped();
        }

        files.ReleaseFullFiles();
        (JournalPosition end, long now) = (End, settings.Clock.GetTimestamp());
        _idle = end == _idle.Position ? _idle : (end, now);
        if (settings.Clock.GetElapsedTime(_idle.Since, now) < IdleAfter)
        {
            return;
        }

        // A short file stays, or a program that writes now and then would make a new one for each write.
        Drain();
        if (files.BytesOnDisk > settings.JournalBytes / 128)
        {
            UnlessWriting(files.EndFilling);
            files.ReleaseFullFiles();
            UnlessWriting(files.DeleteFreeFiles);
        }
    }

    /// <summary>Releases and deletes both files.</summary>
    public void Remove()
    {
        lock (Order)
        {
            files.EndFilling();
            files.ReleaseFullFiles();
            files.DeleteFreeFiles();
        }
    }

    /// <inheritdoc cref="JournalPair.Stop"/>
    public void Stop() => files.Stop();

    /// <inheritdoc cref="JournalPair.Dispose"/>
    public void Dispose() => files.Dispose();

    private int ReadyAhead(int bytes, bool isSynced)
    {
        Debug.Assert(Order.IsHeldByCurrentThread);
        long unsynced = _bytesSinceSync += bytes;
        return isSynced || unsynced < _mappedAfterBytes ? 0 : (int)Math.Min(unsynced, int.MaxValue);
    }

    private void Turn(int bytes)
    {
        (ulong mark, long storeBytes) = store();
        files.Turn(mark);
        long share = Math.Clamp(storeBytes / FilesPerStoreSize, settings.JournalBytes / 8, settings.JournalBytes / 2);
        _capacity = (int)Math.Max(share, JournalFile.FirstFrame + bytes);
    }

    private void UnlessWriting(Action action)
    {
        if (Order.TryEnter())
        {
            try
            {
                action();
            }
            finally
            {
                Order.Exit();
            }
        }
    }
}
