namespace HybridKV.Values.Landing;

/// <summary>
/// Runs one round at a time. A round covers every ticket that was taken before it began, so the threads that wait share it.
/// </summary>
internal sealed class GroupCommit(Action round)
{
    private readonly object _gate = new();
    private long _taken;
    private long _covered;
    private bool _isRunning;

    public long LastTicket => Interlocked.Read(ref _taken);

    public long TakeTicket() => Interlocked.Increment(ref _taken);

    public bool Covers(long ticket) => Interlocked.Read(ref _covered) >= ticket;

    /// <summary>Returns once a round has covered the ticket. A round's fault goes to the thread that ran it.</summary>
    public void Await(long ticket)
    {
        lock (_gate)
        {
            while (_isRunning && !Covers(ticket))
            {
                Monitor.Wait(_gate);
            }

            if (Covers(ticket))
            {
                return;
            }

            _isRunning = true;
        }

        try
        {
            long last = LastTicket;
            round();
            Interlocked.Exchange(ref _covered, last);
        }
        finally
        {
            lock (_gate)
            {
                _isRunning = false;
                Monitor.PulseAll(_gate);
            }
        }
    }
}
