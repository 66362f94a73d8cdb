namespace HybridKV.Values.Records;

/// <summary>The stored keys from <paramref name="Low"/> to <paramref name="High"/>, both included.</summary>
internal readonly record struct KeyRange(byte[] Low, byte[] High)
{
    public static readonly Comparer<byte[]> Order = Comparer<byte[]>.Create((a, b) => a.AsSpan().SequenceCompareTo(b));

    public static byte[] Min(byte[] a, byte[] b) => Order.Compare(a, b) <= 0 ? a : b;

    public static byte[] Max(byte[] a, byte[] b) => Order.Compare(a, b) >= 0 ? a : b;

    public static KeyRange Covering(IEnumerable<KeyRange> ranges) => ranges.Aggregate((a, b) => a.Union(b));

    public bool Contains(StoreKey key) => key.CompareTo(Low) >= 0 && key.CompareTo(High) <= 0;

    public bool Overlaps(KeyRange other) => Order.Compare(Low, other.High) <= 0 && Order.Compare(other.Low, High) <= 0;

    public KeyRange Union(KeyRange other) => new(Min(Low, other.Low), Max(High, other.High));
}
