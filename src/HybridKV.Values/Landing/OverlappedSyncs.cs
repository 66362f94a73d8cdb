using HybridKV.Values.Records;

namespace HybridKV.Values.Landing;

/// <summary>
/// Syncs a put's value on another thread while the index syncs its pointer, so that the put waits for one sync and not for
/// two. The pointer may then be seen first, so whoever reads the value waits for it to be durable too. Thread-safe.
/// </summary>
internal sealed class OverlappedSyncs(GroupCommit syncs, bool usesThreads) : IThreadPoolWorkItem
{
    private readonly Lock _gate = new();
    private readonly List<(BirthAddress Birth, long Ticket)> _pending = [];
    private volatile bool _hasPending;
    private bool _isHelping;

    /// <summary>Call once the value has landed, and before the index is given its pointer.</summary>
    public Scope Begin(BirthAddress birth)
    {
        lock (_gate)
        {
            _pending.Add((birth, syncs.TakeTicket()));
            _hasPending = true;
            if (usesThreads && !_isHelping)
            {
                // If the pool has no thread to lend, the writer syncs after the index has.
                _isHelping = ThreadPool.UnsafeQueueUserWorkItem(this, preferLocal: false);
            }
        }

        return new Scope(this, birth);
    }

    /// <summary>Returns at once unless the value's put is still syncing it.</summary>
    public void AwaitDurable(BirthAddress birth)
    {
        if (_hasPending)
        {
            syncs.Await(TicketOf(birth));
        }
    }

    void IThreadPoolWorkItem.Execute()
    {
        try
        {
            while (NextTicket() is { } ticket)
            {
                syncs.Await(ticket);
            }
        }
        catch (Exception)
        {
            // A failed sync lasts, so each writer learns of it from its own wait, and no later one gets this far.
        }
    }

    private void End(BirthAddress birth)
    {
        lock (_gate)
        {
            _pending.RemoveAt(IndexOf(birth));
            _hasPending = _pending.Count > 0;
        }
    }

    private long? NextTicket()
    {
        lock (_gate)
        {
            _isHelping = _pending is [.., var last] && !syncs.Covers(last.Ticket);
            return _isHelping ? _pending[^1].Ticket : null;
        }
    }

    private long TicketOf(BirthAddress birth)
    {
        lock (_gate)
        {
            return IndexOf(birth) is >= 0 and int index ? _pending[index].Ticket : 0;
        }
    }

    private int IndexOf(BirthAddress birth)
    {
        int index = _pending.Count - 1;
        while (index >= 0 && _pending[index].Birth != birth)
        {
            index--;
        }

        return index;
    }

    internal readonly struct Scope(OverlappedSyncs? owner, BirthAddress birth) : IDisposable
    {
        public void Dispose() => owner?.End(birth);
    }
}
