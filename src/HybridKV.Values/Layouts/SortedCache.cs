namespace HybridKV.Values.Layouts;

/// <summary>
/// Min-Max's cache: items in key order, from which the tightest window is evicted. Each window's width waits in a heap.
/// Only the windows that an insertion or an eviction has touched are measured again. Not thread-safe.
/// </summary>
internal sealed class SortedCache<T>(int window)
{
    private static readonly Comparer<Slot> ByKey = Comparer<Slot>.Create(
        (a, b) => a.Key.AsSpan().SequenceCompareTo(b.Key) is not 0 and int order ? order : a.Arrival.CompareTo(b.Arrival));

    /// <summary>Of equally tight windows, the lowest goes first.</summary>
    private static readonly Comparer<Measure> ByWidth = Comparer<Measure>.Create(
        (a, b) => a.Width.CompareTo(b.Width) is not 0 and int order ? order : ByKey.Compare(a.First, b.First));

    private readonly List<Slot> _slots = [];
    private readonly PriorityQueue<Slot, Measure> _widths = new(ByWidth);

    /// <summary>The paper's reverse index: the slots whose windows have changed since the last eviction.</summary>
    private readonly List<Slot> _touched = [];
    private long _arrivals;
    private long _evictions;

    public int Count => _slots.Count;

    public IEnumerable<T> Items => _slots.Select(slot => slot.Item);

    /// <summary>How many widths have been computed in all.</summary>
    public long Measurements { get; private set; }

    public void Add(byte[] key, T item)
    {
        var slot = new Slot(key, item, _arrivals++);
        _slots.Insert(~_slots.BinarySearch(slot, ByKey), slot);
        _touched.Add(slot);
    }

    /// <summary>Removes the tightest window, or all that is left if that is less than a window.</summary>
    public List<T> Evict()
    {
        int start = _slots.Count > window ? TightestWindow() : 0;
        List<Slot> bucket = _slots.GetRange(start, Math.Min(window, _slots.Count));
        bucket.ForEach(slot => slot.MeasuredAt = -1);
        _slots.RemoveRange(start, bucket.Count);
        _touched.Clear();
        if (start > 0)
        {
            _touched.Add(_slots[start - 1]);
        }

        return bucket.ConvertAll(slot => slot.Item);
    }

    private int TightestWindow()
    {
        _evictions++;
        foreach (Slot slot in _touched)
        {
            int last = _slots.BinarySearch(slot, ByKey);
            for (int first = Math.Max(0, last - window + 1); first <= last; first++)
            {
                Remeasure(first);
            }
        }

        // Outdated widths stay in the heap until they surface, or until they outnumber the current ones.
        if (_widths.Count > 8 * _slots.Count)
        {
            (Slot, Measure)[] current = [.. _widths.UnorderedItems.Where(entry => entry.Priority.IsCurrent)];
            _widths.Clear();
            _widths.EnqueueRange(current);
        }

        while (_widths.TryDequeue(out Slot? first, out Measure measure))
        {
            if (measure.IsCurrent)
            {
                return _slots.BinarySearch(first, ByKey);
            }
        }

        throw new InvalidOperationException("A cache with more than a window of items has no window.");
    }

    private void Remeasure(int index)
    {
        Slot first = _slots[index];
        if (first.MeasuredAt != _evictions)
        {
            first.MeasuredAt = _evictions;
            if (index + window <= _slots.Count)
            {
                Measurements++;
                _widths.Enqueue(
                    first, new Measure(KeyDistance.Between(first.Key, _slots[index + window - 1].Key), first, _evictions));
            }
        }
    }

    private readonly record struct Measure(KeyDistance Width, Slot First, long At)
    {
        public bool IsCurrent => First.MeasuredAt == At;
    }

    private sealed class Slot(byte[] key, T item, long arrival)
    {
        public byte[] Key => key;

        public T Item => item;

        public long Arrival => arrival;

        public long MeasuredAt { get; set; } = -1;
    }
}
