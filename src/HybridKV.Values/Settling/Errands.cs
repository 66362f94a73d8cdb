namespace HybridKV.Values.Settling;

/// <summary>
/// Calls that may wait for the index, and so for the program's callbacks, which may in turn wait for the settler. They run in
/// order on a thread that holds no lock, and that lives only while there are any. Thread-safe.
/// </summary>
/// <param name="usesThread">If not, they wait for <see cref="Finish"/>.</param>
/// <param name="done">Told after each, with its fault if it had one. It must not throw.</param>
internal sealed class Errands(bool usesThread, Action<Exception?> done)
{
    private readonly List<(string Kind, Action Run)> _waiting = [];
    private bool _isRunning;
    private bool _isStopped;

    public bool AreUnderWay
    {
        get
        {
            lock (_waiting)
            {
                return _isRunning || _waiting.Count > 0;
            }
        }
    }

    /// <summary>Takes the place of one of the same kind that has not begun.</summary>
    public void Ask(string kind, Action errand)
    {
        lock (_waiting)
        {
            if (_isStopped)
            {
                return;
            }

            _waiting.RemoveAll(each => each.Kind == kind);
            _waiting.Add((kind, errand));
            if (usesThread && !_isRunning)
            {
                new Thread(RunAll) { IsBackground = true, Name = "HybridKV errands" }.UnsafeStart();
                _isRunning = true;
            }
        }
    }

    /// <summary>Returns once none is left, or after the time is up. The caller must hold no lock.</summary>
    public void Finish(int mostMilliseconds = Timeout.Infinite)
    {
        lock (_waiting)
        {
            while (_isRunning)
            {
                if (!Monitor.Wait(_waiting, mostMilliseconds))
                {
                    return;
                }
            }

            _isRunning = true;
        }

        RunAll();
    }

    /// <summary>Drops those that have not begun, and takes no more.</summary>
    public void Stop()
    {
        lock (_waiting)
        {
            _isStopped = true;
            _waiting.Clear();
        }
    }

    private void RunAll()
    {
        while (TakeNext() is { } errand)
        {
            Exception? fault = null;
            try
            {
                errand();
            }
            catch (Exception thrown)
            {
                fault = thrown;
            }

            done(fault);
        }
    }

    private Action? TakeNext()
    {
        lock (_waiting)
        {
            if (_waiting is [var next, ..])
            {
                _waiting.RemoveAt(0);
                return next.Run;
            }

            _isRunning = false;
            Monitor.PulseAll(_waiting);
            return null;
        }
    }
}
