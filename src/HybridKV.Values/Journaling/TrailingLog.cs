using System.Runtime.CompilerServices;
using HybridKV.Values.Records;

namespace HybridKV.Values.Journaling;

/// <summary>
/// Decides when the index's log is flushed. The index keeps new writes in a buffer, since the journal has them, and that
/// buffer goes to the log's file before it is full and soon after any write. Thread-safe, with one writer at a time.
/// </summary>
/// <param name="log">The index's log.</param>
/// <param name="settings">The store's settings.</param>
/// <param name="flushed">Told after each flush how much of the journal the log's file now has.</param>
internal sealed class TrailingLog(IIndexLog log, StoreSettings settings, Action<JournalPosition> flushed) : IDisposable
{
    /// <summary>About the longest that a reader in another process waits for a write.</summary>
    private static readonly TimeSpan FlushEvery = TimeSpan.FromMilliseconds(10);

    private readonly Lock _ticking = new();
    private ITimer? _timer;
    private long _writtenBytes;
    private long _flushedBytes;
    private ulong _position;
    private int _isTicking;
    private int _owesSync;
    private bool _isDisposed;

    /// <summary>True once the index has been given a write that the journal holds.</summary>
    public bool HasJournaled => Interlocked.Read(ref _writtenBytes) > 0;

    public bool IsBehind => Interlocked.Read(ref _writtenBytes) != Interlocked.Read(ref _flushedBytes);

    /// <summary>
    /// Call before the index gets a write. Left to itself it would flush a full buffer in the middle of a write, and a kill
    /// would then leave a torn log, which the strictest recovery mode refuses.
    /// </summary>
    public void MakeRoom(long bytes)
    {
        long buffered = _writtenBytes - Volatile.Read(ref _flushedBytes);
        if (buffered > 0 && buffered + bytes > log.BufferBytes)
        {
            Flush(sync: false);
        }
    }

    /// <summary>Call once the index has taken or refused the entries up to a place in the journal.</summary>
    [MethodImpl(HotPath.Compiled)]
    public void NoteWritten(long bytes, JournalPosition end, bool isSynced)
    {
        if (isSynced && settings.Recovery.RefusesDamage())
        {
            // A synced write must not leave the log open to tearing, in a mode that would refuse the database for it.
            Volatile.Write(ref _owesSync, 1);
        }

        Volatile.Write(ref _position, end.Bits);

        // A full fence, as in Tick: either that sees these bytes, or this sees that it has stopped.
        Interlocked.Add(ref _writtenBytes, bytes);
        if (bytes > log.BufferBytes)
        {
            Flush(sync: false);
        }
        else if (Volatile.Read(ref _isTicking) == 0 && settings.SettlesInBackground)
        {
            StartTicking();
        }
    }

    public void Flush(bool sync)
    {
        // Read first: the flush covers whatever the index had been given by now.
        (long written, var position) = (Interlocked.Read(ref _writtenBytes), new JournalPosition(Volatile.Read(ref _position)));
        log.Flush(sync | (Interlocked.Exchange(ref _owesSync, 0) == 1));

        // Two threads may store their counts in either order. The lower one only causes a flush too many.
        if (Interlocked.Exchange(ref _flushedBytes, written) != written || sync)
        {
            flushed(position);
        }
    }

    /// <summary>Returns false if there was nothing to flush, or it could not be done.</summary>
    public bool FlushUnlessStopped()
    {
        lock (_ticking)
        {
            try
            {
                if (_isDisposed || !IsBehind)
                {
                    return false;
                }

                Flush(sync: false);
                return true;
            }
            catch (IOException)
            {
                // The journal still has the writes. A writer meets the fault itself, once the buffer is full.
                return false;
            }
        }
    }

    /// <summary>Returns once no flush of its own is under way, and starts no other.</summary>
    public void Dispose()
    {
        lock (_ticking)
        {
            _isDisposed = true;
            _timer?.Dispose();
        }
    }

    private void StartTicking()
    {
        if (Interlocked.Exchange(ref _isTicking, 1) == 0)
        {
            if (_timer is null)
            {
                // Or the timer would keep alive whatever the first writer had in its async locals.
                using AsyncFlowControl? suppressed = ExecutionContext.IsFlowSuppressed() ? null : ExecutionContext.SuppressFlow();
                _timer = settings.Clock.CreateTimer(_ => Tick(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
            }

            _timer.Change(FlushEvery, Timeout.InfiniteTimeSpan);
        }
    }

    private void Tick()
    {
        lock (_ticking)
        {
            // It goes on ticking while writes come, so that no writer pays for starting it.
            long written = Interlocked.Read(ref _writtenBytes);
            if (FlushUnlessStopped())
            {
                _timer?.Change(FlushEvery, Timeout.InfiniteTimeSpan);
                return;
            }

            Interlocked.Exchange(ref _isTicking, 0);
            if (Interlocked.Read(ref _writtenBytes) != written && !_isDisposed)
            {
                StartTicking();
            }
        }
    }
}
