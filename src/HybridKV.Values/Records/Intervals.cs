namespace HybridKV.Values.Records;

/// <summary>
/// Items with key ranges that may overlap, sorted by their low keys and searched as an interval tree. Immutable.
/// </summary>
internal sealed class Intervals<T>
{
    private readonly KeyRange[] _ranges;
    private readonly T[] _items;

    /// <summary>The highest key in the subtree whose root is the middle of a slice of the array.</summary>
    private readonly byte[][] _highest;

    public Intervals(IEnumerable<T> items, Func<T, KeyRange> rangeOf)
    {
        _items = [.. items.OrderBy(item => rangeOf(item).Low, KeyRange.Order)];
        _ranges = [.. _items.Select(rangeOf)];
        _highest = new byte[_items.Length][];
        Augment(0, _items.Length);
    }

    public int Count => _items.Length;

    public T this[int index] => _items[index];

    /// <summary>The first index after <paramref name="after"/> whose range holds the key, or -1.</summary>
    public int Next(StoreKey key, int after = -1) => Next(key, key, after, 0, _items.Length);

    public IEnumerable<T> Overlapping(KeyRange range)
    {
        int index = -1;
        while ((index = Next(StoreKey.Parse(range.Low), StoreKey.Parse(range.High), index, 0, _items.Length)) >= 0)
        {
            yield return _items[index];
        }
    }

    /// <summary>The lowest key that begins a range and lies above this one, if any does.</summary>
    private byte[]? NextLow(StoreKey key)
    {
        (int start, int end) = (0, _ranges.Length);
        while (start < end)
        {
            int middle = (start + end) / 2;
            (start, end) = key.CompareTo(_ranges[middle].Low) < 0 ? (start, middle) : (middle + 1, end);
        }

        return start < _ranges.Length ? _ranges[start].Low : null;
    }

    private int Next(StoreKey low, StoreKey high, int after, int start, int end)
    {
        while (start < end && after < end - 1)
        {
            int middle = (start + end) / 2;
            if (low.CompareTo(_highest[middle]) > 0)
            {
                return -1;
            }

            if (high.CompareTo(_ranges[middle].Low) < 0)
            {
                end = middle;
                continue;
            }

            if (Next(low, high, after, start, middle) is >= 0 and int earlier)
            {
                return earlier;
            }

            if (middle > after && low.CompareTo(_ranges[middle].High) <= 0)
            {
                return middle;
            }

            start = middle + 1;
        }

        return -1;
    }

    private byte[] Augment(int start, int end)
    {
        if (start == end)
        {
            return [];
        }

        int middle = (start + end) / 2;
        return _highest[middle] =
            KeyRange.Max(_ranges[middle].High, KeyRange.Max(Augment(start, middle), Augment(middle + 1, end)));
    }

    /// <summary>For keys that mostly ascend: it searches only when a key has entered or left a range. Not thread-safe.</summary>
    internal sealed class Sweep(Intervals<T> intervals)
    {
        private readonly List<T> _found = [];
        private byte[]? _from;
        private byte[]? _upTo;
        private byte[]? _below;

        /// <summary>The items whose ranges hold the key. The list is valid until the next call.</summary>
        public List<T> At(StoreKey key)
        {
            if (_from is null || key.CompareTo(_from) < 0
                || (_upTo is not null && key.CompareTo(_upTo) > 0) || (_below is not null && key.CompareTo(_below) >= 0))
            {
                _found.Clear();
                (_from, _upTo, _below) = (key.ToArray(), null, intervals.NextLow(key));
                for (int index = intervals.Next(key); index >= 0; index = intervals.Next(key, index))
                {
                    _found.Add(intervals[index]);
                    byte[] high = intervals._ranges[index].High;
                    _upTo = _upTo is null || KeyRange.Order.Compare(high, _upTo) < 0 ? high : _upTo;
                }
            }

            return _found;
        }
    }
}
