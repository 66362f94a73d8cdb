using System.Diagnostics;
using System.Runtime.InteropServices;

namespace HybridKV.Writing;

/// <summary>Commits a group of writes, and decides each of them. It throws nothing.</summary>
internal delegate void GroupCommit(ReadOnlySpan<PendingWrite> group);

/// <summary>
/// Lets synced writes share a sync. While one group is being committed, the next gathers here, and its first thread to wake
/// then commits it for all. Thread-safe.
/// </summary>
/// <remarks>
/// Threads that write in a loop would fall into two groups that take turns, each syncing while the other gathers. So a leader
/// waits a moment for the last group's threads to come back, for as long as that has been paying.
/// </remarks>
internal sealed class SyncQueue(GroupCommit commit)
{
    private const int GroupsBetweenTries = 16;

    private readonly object _gate = new();
    private List<PendingWrite> _gathering = [];
    private List<PendingWrite> _committing = [];
    private long _groupsBegun;
    private long _groupsEnded;
    private bool _hasLeader;
    private volatile int _gathered;

    // Only the leader uses these.
    private int _expected;
    private long _lastCommitTicks;
    private long _nextTry;

    /// <summary>Returns once the write is decided, and no other thread is using it.</summary>
    public void Commit(PendingWrite write)
    {
        bool wasInterrupted = false;
        if (AwaitTurn(write, ref wasInterrupted))
        {
            AwaitCompany();
            Uninterrupted(BeginGroup, ref wasInterrupted);
            long started = Stopwatch.GetTimestamp();
            commit(CollectionsMarshal.AsSpan(_committing));
            _lastCommitTicks = Stopwatch.GetTimestamp() - started;
            Uninterrupted(EndGroup, ref wasInterrupted);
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
            _gathered = _gathering.Count;
            long group = _groupsBegun + 1;
            while (_groupsEnded < group && _hasLeader)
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

            bool leads = _groupsEnded < group;
            _hasLeader |= leads;
            return leads;
        }
    }

    private void AwaitCompany()
    {
        if (_gathered >= _expected || _groupsBegun < _nextTry)
        {
            return;
        }

        // A sleep would be longer than a sync, so it yields, but never for as long as a hard disk's half turn.
        (int before, long longest) = (_gathered, Math.Min(_lastCommitTicks / 2, Stopwatch.Frequency / 2000));
        for (long started = Stopwatch.GetTimestamp(); _gathered < _expected && Stopwatch.GetTimestamp() - started < longest;)
        {
            Thread.Yield();
        }

        _nextTry = _gathered == before ? _groupsBegun + GroupsBetweenTries : 0;
    }

    private void Uninterrupted(Action<SyncQueue> step, ref bool wasInterrupted)
    {
        while (true)
        {
            try
            {
                lock (_gate)
                {
                    step(this);
                    return;
                }
            }
            catch (ThreadInterruptedException)
            {
                wasInterrupted = true;
            }
        }
    }

    private static void BeginGroup(SyncQueue queue)
    {
        (queue._committing, queue._gathering, queue._gathered) = (queue._gathering, queue._committing, 0);
        queue._groupsBegun++;
    }

    private static void EndGroup(SyncQueue queue)
    {
        (queue._expected, queue._hasLeader) = (queue._committing.Count + queue._gathering.Count, false);
        queue._committing.Clear();
        queue._groupsEnded++;
        Monitor.PulseAll(queue._gate);
    }
}
