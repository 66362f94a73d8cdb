namespace HybridKV.Writing;

/// <summary>
/// Takes a lock so that no thread waits long for it. A thread that writes in a loop would take the lock back each time before
/// a sleeping one woke. That is good for throughput, so it is allowed until another has waited a few milliseconds. Thread-safe.
/// </summary>
internal sealed class Turnstile(Lock order)
{
    private const int PatienceMilliseconds = 4;

    private readonly object _gate = new();
    private volatile int _overdue;

    public bool TryEnter() => _overdue == 0 && order.TryEnter();

    public void Enter()
    {
        if (_overdue > 0)
        {
            lock (_gate)
            {
                // Those that are overdue go first.
                _ = _overdue > 0 && Monitor.Wait(_gate, PatienceMilliseconds);
            }
        }

        if (_overdue > 0 || !order.TryEnter(PatienceMilliseconds))
        {
            EnterOverdue();
        }
    }

    private void EnterOverdue()
    {
        lock (_gate)
        {
            _overdue++;
        }

        try
        {
            order.Enter();
        }
        finally
        {
            lock (_gate)
            {
                if (--_overdue == 0)
                {
                    Monitor.PulseAll(_gate);
                }
            }
        }
    }
}
