using System.Diagnostics;
using HybridKV.Values.Files;
using HybridKV.Values.Records;

namespace HybridKV.Values.Journaling;

/// <summary>The tables that have bytes which no sync has covered yet. Thread-safe.</summary>
internal interface IUnsyncedTables
{
    void SyncAll();

    /// <summary>Syncs only those with records that did not go through the journal. It is usually free.</summary>
    void SyncWrittenDirectly();
}

/// <summary>
/// The store's write-ahead log: the records of each write, and then an entry with the write itself. Two files take turns.
/// One fills while the other is <i>released</i>: its records are drained into their tables and the index's log is flushed,
/// after which nothing needs it.
/// </summary>
/// <remarks>
/// A sync of the journal stands in for a sync of the tables and of the index's log, and the file is then <i>relied on</i>.
/// Its release makes those syncs. What is released without them has <i>escaped</i>, and the next <see cref="Sync"/> makes them.
/// So every write is durable after a sync, either here or in the tables and the log (PowerLoss).
/// <para>Whoever appends holds <see cref="Order"/>. The rest is thread-safe, and never waits for that lock: its holder may
/// be stalled in the index, waiting for a flush that needs a sync.</para>
/// </remarks>
internal sealed class Journal : IDisposable
{
    /// <summary>A small store gets smaller files, since they count towards its space.</summary>
    private const int FilesPerStoreSize = 32;

    /// <summary>Between frequent syncs, a store into the mapping would cost a page fault, which is dearer than a write.</summary>
    private const int MappedAfterBytes = 128 << 10;

    private static readonly TimeSpan IdleAfter = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan RetryAfter = TimeSpan.FromSeconds(1);

    // Taken in this order, after Order.
    private readonly Lock _releasing = new();
    private readonly Lock _draining = new();
    private readonly Lock _syncing = new();
    private readonly Lock _gate = new();

    private readonly StoreSettings _settings;
    private readonly IUnsyncedTables _tables;
    private readonly SyncFailure _failure;
    private readonly Func<(ulong Mark, long Bytes)> _store;
    private readonly Half[] _halves;
    private Half? _filling;
    private int _capacity;
    private uint _generation = (uint)Random.Shared.Next();
    private long _bytesSinceSync = MappedAfterBytes;
    private long _escapes;
    private long _escapesSynced;
    private ulong _durable;
    private JournalPosition _noted;
    private long? _failedAt;
    private bool _isStopped;
    private (JournalPosition Position, long Since) _idle;

    public Journal(
        StoreDirectory directory, StoreSettings settings, IIndexLog log, IUnsyncedTables tables, SyncFailure failure,
        Func<(ulong Mark, long Bytes)> store)
    {
        (_settings, _tables, _failure, _store) = (settings, tables, failure, store);
        _halves = [.. directory.JournalFiles.Select(path => new Half(new JournalFile(directory, path, settings)))];
        Log = new TrailingLog(log, settings, WriteNote);
    }

    private enum Use
    {
        Free,
        Filling,
        Full,
    }

    /// <summary>Puts writes in order. It is held from a write's first record until the index has taken the write.</summary>
    public Lock Order { get; } = new();

    public TrailingLog Log { get; }

    /// <summary>Every logged write up to this sequence number has been synced. It is told, since only writers know.</summary>
    public ulong Durable => Volatile.Read(ref _durable);

    /// <summary>The most that one call to <see cref="TryMakeRoom"/> may ask for.</summary>
    public int MostRoom => _settings.JournalBytes / 2;

    /// <summary>The end of the last frame.</summary>
    public JournalPosition End => _filling is { File: var file } ? new(file.Generation, file.Published) : default;

    /// <summary>The release of a file that is relied on syncs every open table, so such a file is filled to the limit.</summary>
    private int Capacity => _filling is { IsReliedOn: true } ? _settings.JournalBytes : _capacity;

    private JournalFile Filling => _filling?.File ?? throw new InvalidOperationException("No room has been made.");

    /// <inheritdoc cref="SyncFailure"/>
    public void ThrowIfFailed() => _failure.ThrowIfAny();

    /// <summary>Refuses all later writes, for a fault that may have left the journal at odds with the index.</summary>
    public void Fail(Exception fault) => _failure.Note(fault);

    public bool HasRoom(int bytes) => _filling is { File: var file } && file.Appended + bytes <= Math.Min(file.Length, Capacity);

    /// <summary>
    /// Makes room for frames, which may wait for the other file's release. All earlier frames must have been published,
    /// and their entries given to the index. Returns false if the caller must do without the journal, as on a full disk.
    /// </summary>
    public bool TryMakeRoom(int bytes)
    {
        Debug.Assert(Order.IsHeldByCurrentThread && _filling?.File.Appended == _filling?.File.Published);
        if (bytes > MostRoom || (_failedAt is { } failedAt && _settings.Clock.GetElapsedTime(failedAt) < RetryAfter))
        {
            return false;
        }

        try
        {
            if (_filling is null || Filling.Appended + bytes > Capacity)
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
            _failure.ThrowIfAny();
            _failedAt = _settings.Clock.GetTimestamp();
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
            _filling?.File.Publish();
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
                _failedAt = _settings.Clock.GetTimestamp();
                EndFilling();
            }

            throw;
        }
    }

    /// <summary>Lets a record that has just been published be read and drained.</summary>
    public void List(Backlog backlog, Piece piece) => Filling.List(backlog, piece);

    /// <summary>Marks the newest entries as never to be replayed. If that fails, the store takes no more writes.</summary>
    public void Withdraw(ReadOnlySpan<EntryPlace> entries, bool durably)
    {
        if (entries.IsEmpty || _filling is not { } half)
        {
            return;
        }

        lock (_syncing)
        {
            try
            {
                // Also after a failed sync, when it can promise nothing, but may well keep the write from coming back.
                foreach (EntryPlace entry in entries)
                {
                    half.File.Withdraw(entry);
                }
            }
            catch (Exception fault)
            {
                _failure.Note(fault);
                throw;
            }

            half.Synced = 0;
            if (durably)
            {
                _failure.Guard(half.File.Sync);
            }
        }
    }

    /// <summary>Call after a logged write that has no entry, unless it was synced.</summary>
    public void NoteEscape() => Interlocked.Increment(ref _escapes);

    public void NoteDurable(ulong sequence) => Volatile.Write(ref _durable, Math.Max(sequence, Durable));

    /// <summary>Makes all that has been published durable, usually with one sync of one file.</summary>
    public void Sync()
    {
        long escapes = SyncFiles();
        if (escapes == Interlocked.Read(ref _escapesSynced))
        {
            _tables.SyncWrittenDirectly();
        }
        else
        {
            SyncTablesAndLog();
        }
    }

    /// <summary>Makes every write durable in the tables and the index's log, or here for a table that has no room.</summary>
    public void DrainAndSync()
    {
        try
        {
            Drain();
        }
        catch (IOException)
        {
            // A full disk must not leave acknowledged values unsynced. The next call to Tend reports the fault.
            SyncFiles();
        }

        SyncTablesAndLog();
    }

    /// <summary>Puts every record in its table's own file.</summary>
    public void Drain() => Drain(upTo: uint.MaxValue);

    /// <summary>Call now and then. It retries a release that failed, and gives back the space of a journal that is idle.</summary>
    public void Tend()
    {
        ReleaseFullFiles();
        (JournalPosition end, long now) = (End, _settings.Clock.GetTimestamp());
        _idle = end == _idle.Position ? _idle : (end, now);
        if (_settings.Clock.GetElapsedTime(_idle.Since, now) < IdleAfter)
        {
            return;
        }

        // A short file stays, or a program that writes now and then would make a new one for each write.
        Drain();
        if (_halves.Sum(half => half.File.Length) > _settings.JournalBytes / 128)
        {
            UnlessWriting(EndFilling);
            ReleaseFullFiles();
            UnlessWriting(DeleteFreeFiles);
        }
    }

    /// <summary>Releases and deletes both files.</summary>
    public void Remove()
    {
        lock (Order)
        {
            EndFilling();
            ReleaseFullFiles();
            DeleteFreeFiles();
        }
    }

    /// <summary>Returns once no thread of the journal's own is using the index, and lets none do so again.</summary>
    public void Stop()
    {
        Log.Dispose();
        lock (_releasing)
        {
            _isStopped = true;
        }
    }

    /// <summary>Lets go of the files as they are. The next open replays what is in them. No write may be under way.</summary>
    public void Dispose()
    {
        Stop();
        Exclusively(() =>
        {
            _filling = null;
            foreach (Half half in _halves)
            {
                half.Use = Use.Free;
                half.File.Dispose();
            }
        });
    }

    private int ReadyAhead(int bytes, bool isSynced)
    {
        Debug.Assert(Order.IsHeldByCurrentThread);

        // A sync on another thread may race with this, which only shifts the choice between two ways that are both right.
        long unsynced = _bytesSinceSync += bytes;
        return isSynced || unsynced < Math.Min(MappedAfterBytes, _settings.JournalBytes / 16) ? 0 : (int)Math.Min(unsynced, int.MaxValue);
    }

    private void Turn(int bytes)
    {
        Half next = _halves.Where(half => half != _filling).MinBy(half => half.File.Generation)!;
        if (next.Use != Use.Free)
        {
            Release(next);
            ObjectDisposedException.ThrowIf(_isStopped, this);
        }

        EndFilling();
        (ulong mark, long storeBytes) = _store();
        long share = Math.Clamp(storeBytes / FilesPerStoreSize, _settings.JournalBytes / 8, _settings.JournalBytes / 2);
        _capacity = (int)Math.Max(share, JournalFile.FirstFrame + bytes);
        lock (_gate)
        {
            next.File.Begin(mark, ++_generation);
            (next.Use, next.IsReliedOn, next.Synced, _filling) = (Use.Filling, false, 0, next);
        }
    }

    private void EndFilling()
    {
        if (_filling is not { } full)
        {
            return;
        }

        lock (_gate)
        {
            (full.Use, _filling) = (Use.Full, null);
        }

        if (_settings.SettlesInBackground)
        {
            ThreadPool.UnsafeQueueUserWorkItem(journal => journal.TryReleaseFullFiles(), this, preferLocal: false);
        }
    }

    private void TryReleaseFullFiles()
    {
        try
        {
            ReleaseFullFiles();
        }
        catch (Exception)
        {
            // The file keeps its frames. The settler's next call to Tend tries again, and reports the fault.
        }
    }

    private void ReleaseFullFiles() => Array.ForEach(OldestFirst(half => half.Use == Use.Full), Release);

    private void Release(Half half)
    {
        lock (_releasing)
        {
            if (half.Use != Use.Full || _isStopped)
            {
                return;
            }

            Drain(upTo: half.File.Generation);
            Log.Flush(sync: false);
            if (!TryFree(half, isSynced: false))
            {
                SyncTablesAndLog();
                TryFree(half, isSynced: true);
            }
        }
    }

    private bool TryFree(Half half, bool isSynced)
    {
        // Another thread's drain may have listed this file, and must not find it begun again.
        lock (_draining)
        {
            lock (_gate)
            {
                if (half.IsReliedOn && !isSynced)
                {
                    return false;
                }

                if (!isSynced)
                {
                    NoteEscape();
                }

                half.Use = Use.Free;
                return true;
            }
        }
    }

    private void Drain(uint upTo)
    {
        lock (_draining)
        {
            foreach (Half half in OldestFirst(half => half.Use != Use.Free && half.File.Generation <= upTo))
            {
                half.File.Drain();
            }
        }
    }

    /// <summary>Returns the count of escapes so far. Whatever has not escaped by then is in the files that were synced.</summary>
    private long SyncFiles()
    {
        lock (_syncing)
        {
            (Half[] unsynced, long escapes) = ([], 0);
            lock (_gate)
            {
                (escapes, _bytesSinceSync) = (Interlocked.Read(ref _escapes), 0);
                unsynced = Array.FindAll(_halves, half => half.Use != Use.Free && half.Synced < half.File.Published);
                Array.ForEach(unsynced, half => (half.IsReliedOn, half.Synced) = (true, half.File.Published));
            }

            _failure.Guard(() => Array.ForEach(unsynced, half => half.File.Sync()));
            return escapes;
        }
    }

    private void SyncTablesAndLog()
    {
        long escapes = Interlocked.Read(ref _escapes);
        _tables.SyncAll();
        Log.Flush(sync: true);

        // Two threads may store their counts in either order. The lower one only causes a sync too many.
        Interlocked.Exchange(ref _escapesSynced, escapes);
    }

    private void WriteNote(JournalPosition flushed)
    {
        lock (_gate)
        {
            _noted = new JournalPosition(Math.Max(flushed.Bits, _noted.Bits));
            try
            {
                Array.Find(_halves, half => half.Use != Use.Free && half.File.Generation == _noted.Generation)?.File
                    .WriteNote(new JournalNote(_noted.Offset, Durable));
            }
            catch (IOException)
            {
                // Readers in other processes then wait a while, and go on.
            }
        }
    }

    private Half[] OldestFirst(Func<Half, bool> matches)
    {
        lock (_gate)
        {
            return [.. _halves.Where(matches).OrderBy(half => half.File.Generation)];
        }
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

    private void DeleteFreeFiles() => Exclusively(() =>
        Array.ForEach(Array.FindAll(_halves, half => half is { Use: Use.Free, File.Exists: true }), half => half.File.Delete()));

    private void Exclusively(Action action)
    {
        lock (_releasing)
        {
            lock (_draining)
            {
                lock (_syncing)
                {
                    lock (_gate)
                    {
                        action();
                    }
                }
            }
        }
    }

    private sealed class Half(JournalFile file)
    {
        private volatile Use _use;

        public JournalFile File => file;

        public Use Use { get => _use; set => _use = value; }

        public bool IsReliedOn { get; set; }

        /// <summary>How much of the file the last sync covered.</summary>
        public int Synced { get; set; }
    }
}
