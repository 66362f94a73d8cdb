using System.Text;
using HybridKV.Compare.Data;
using HybridKV.Compare.Engines;

namespace HybridKV.Compare.Measuring;

/// <summary>The only way a workload reads. It compares every byte with what was written, and throws on a difference.</summary>
internal sealed class CheckedReader(IValueSource values, int records) : IValueObserver
{
    private readonly int[] _inKeyOrder = YcsbKey.InKeyOrder(records);
    private readonly byte[] _key = new byte[YcsbKey.MaxLength];
    private int _wanted;
    private bool? _matched;

    public void Get(IStore store, int record)
    {
        ReadOnlySpan<byte> key = YcsbKey.Write(record, _key);
        (_wanted, _matched) = (record, null);
        store.Get(key, this);
        if (_matched is not true)
        {
            throw Failure($"A get found {(_matched is null ? "no" : "the wrong")} value for {Text(key)}.");
        }
    }

    /// <summary>Reads <paramref name="length"/> records, starting at position <paramref name="first"/> in key order.</summary>
    public void Scan(IOrderedStore store, int first, int length)
    {
        using ICursor cursor = store.Seek(YcsbKey.Write(_inKeyOrder[first], _key));
        for (int seen = 0; seen < length; seen++)
        {
            if (seen > 0)
            {
                cursor.Next();
            }

            int record = _inKeyOrder[first + seen];
            ReadOnlySpan<byte> key = YcsbKey.Write(record, _key);
            if (!cursor.Valid)
            {
                throw Failure($"A scan ended after {seen} of {length} records.");
            }

            if (!cursor.Key.SequenceEqual(key))
            {
                throw Failure($"A scan found {Text(cursor.Key)} where {Text(key)} belongs.");
            }

            if (!cursor.Value.SequenceEqual(values.ValueOf(record)))
            {
                throw Failure($"A scan found the wrong value for {Text(key)}.");
            }
        }

        if (first + length == records)
        {
            cursor.Next();
            if (cursor.Valid)
            {
                throw Failure($"A scan found {Text(cursor.Key)} after the last key.");
            }
        }
    }

    void IValueObserver.Observe(ReadOnlySpan<byte> value) => _matched = value.SequenceEqual(values.ValueOf(_wanted));

    private static string Text(ReadOnlySpan<byte> key) => Encoding.UTF8.GetString(key);

    private static ComparisonException Failure(string message) => new($"Check failed. {message}");
}
