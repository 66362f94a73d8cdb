namespace HybridKV.Values.Landing;

/// <summary>Runs one round at a time, and shares each among all the threads that were waiting when it began.</summary>
internal sealed class GroupCommit(Action round)
{
    private readonly object _gate = new();
    private long _started;
    private long _succeeded;
    private bool _isRunning;

    /// <summary>Returns once a round that began after the call has succeeded. A round's fault goes to its own thread.</summary>
    public void Join()
    {
        lock (_gate)
        {
            long needed = _started + 1;
            while (_isRunning && _succeeded < needed)
            {
                Monitor.Wait(_gate);
            }

            if (_succeeded >= needed)
            {
                return;
            }

            _isRunning = true;
            _started++;
        }

        bool hasSucceeded = false;
        try
        {
            round();
            hasSucceeded = true;
        }
        finally
        {
            lock (_gate)
            {
                (_isRunning, _succeeded) = (false, hasSucceeded ? _started : _succeeded);
                Monitor.PulseAll(_gate);
            }
        }
    }
}
