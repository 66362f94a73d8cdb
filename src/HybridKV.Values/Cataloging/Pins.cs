namespace HybridKV.Values.Cataloging;

/// <summary>
/// Keeps retired files for the snapshots and iterators that can still reach them. A view's records were all live when
/// it was taken, so it needs only the files of that moment, not the ones that came and went after it.
/// Take a pin before the view, and call <see cref="Bound"/> after it. Thread-safe, and allocates only to grow.
/// </summary>
internal sealed class Pins
{
    private readonly Lock _gate = new();
    private readonly List<Pin> _pins = [];
    private readonly Stack<int> _free = new();
    private readonly SortedList<long, int> _snapshotsByCommit = [];
    private long _commit;

    /// <summary>Counts a commit, and returns the number that its retired files carry.</summary>
    public long NextCommit()
    {
        lock (_gate)
        {
            return ++_commit;
        }
    }

    public int TakeForSnapshot()
    {
        lock (_gate)
        {
            _snapshotsByCommit[_commit] = _snapshotsByCommit.GetValueOrDefault(_commit) + 1;
            return Add(new Pin(_commit, uint.MaxValue, IsSnapshot: true));
        }
    }

    /// <summary>A read may be on any open snapshot and outlive it, so its pin reaches back as far as the oldest.</summary>
    public int TakeForRead()
    {
        lock (_gate)
        {
            long commit = _snapshotsByCommit.Count > 0 ? _snapshotsByCommit.GetKeyAtIndex(0) : _commit;
            return Add(new Pin(commit, uint.MaxValue, IsSnapshot: false));
        }
    }

    /// <summary>Says that the view has been taken, and that no file from this number on can matter to it.</summary>
    public void Bound(int pin, uint nextFile)
    {
        lock (_gate)
        {
            _pins[pin] = _pins[pin] with { NextFile = nextFile };
        }
    }

    public void Release(int pin)
    {
        lock (_gate)
        {
            if (_pins[pin] is { IsSnapshot: true, Commit: long commit } && --_snapshotsByCommit[commit] == 0)
            {
                _snapshotsByCommit.Remove(commit);
            }

            _pins[pin] = default;
            _free.Push(pin);
        }
    }

    public bool Hold(ValueFile retired)
    {
        lock (_gate)
        {
            return _pins.Exists(pin => pin.Commit < retired.RetiredAt && retired.Number < pin.NextFile);
        }
    }

    private int Add(Pin pin)
    {
        if (!_free.TryPop(out int slot))
        {
            slot = _pins.Count;
            _pins.Add(default);
        }

        _pins[slot] = pin;
        return slot;
    }

    private readonly record struct Pin(long Commit, uint NextFile, bool IsSnapshot);
}
