using System.Runtime.InteropServices;

namespace HybridKV.Writing;

/// <summary>Commits a group of writes, and decides each of them. It throws nothing.</summary>
internal delegate void GroupCommit(ReadOnlySpan<PendingWrite> group);

/// <summary>
/// Lets synced writes share a sync. While one group is being committed, the next gathers here, and its first thread to wake
/// then commits it for all. Thread-safe.
/// </summary>
internal sealed class SyncQueue(GroupCommit commit)
{
    private readonly object _gate = new();
    private List<PendingWrite> _gathering = [];
    private List<PendingWrite> _committing = [];
    private long _groupsBegun;
    private long _groupsEnded;

    /// <summary>Returns once the write is decided, and no other thread is using it.</summary>
    public void Commit(PendingWrite write)
    {
        bool wasInterrupted = false;
        if (AwaitTurn(write, ref wasInterrupted))
        {
            try
            {
                commit(CollectionsMarshal.AsSpan(_committing));
            }
            finally
            {
                EndGroup(ref wasInterrupted);
            }
        }

        // Not sooner: the leader reads its followers' memory, and they wait for it.
        if (wasInterrupted)
        {
            Thread.CurrentThread.Interrupt();
        }
    }

    /// <summary>Returns true if this thread must commit the write's group, and false if another has.</summary>
    private bool AwaitTurn(PendingWrite write, ref bool wasInterrupted)
    {
        lock (_gate)
        {
            _gathering.Add(write);
            long group = _groupsBegun + 1;
            while (_groupsEnded < group && _groupsEnded != _groupsBegun)
            {
                try
                {
                    Monitor.Wait(_gate);
                }
                catch (ThreadInterruptedException)
                {
                    wasInterrupted = true;
                }
            }

            if (_groupsEnded >= group)
            {
                return false;
            }

            (_committing, _gathering) = (_gathering, _committing);
            _groupsBegun++;
            return true;
        }
    }

    private void EndGroup(ref bool wasInterrupted)
    {
        while (true)
        {
            try
            {
                lock (_gate)
                {
                    _committing.Clear();
                    _groupsEnded++;
                    Monitor.PulseAll(_gate);
                    return;
                }
            }
            catch (ThreadInterruptedException)
            {
                wasInterrupted = true;
            }
        }
    }
}
