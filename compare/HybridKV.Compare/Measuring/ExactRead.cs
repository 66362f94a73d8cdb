using System.Text;
using HybridKV.Compare.Engines;

namespace HybridKV.Compare.Measuring;

/// <summary>Checks a value that never changes, and so has no version in the <see cref="Model"/>. Not for timed loops.</summary>
internal sealed class ExactRead : IValueObserver
{
    private byte[]? _found;

    public static void Require(ISession session, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        var read = new ExactRead();
        session.Get(key, read);
        if (read._found is null || !value.SequenceEqual(read._found))
        {
            string found = read._found is null ? "no" : "the wrong";
            throw new ComparisonException($"Check failed. A get found {found} value for {Encoding.UTF8.GetString(key)}.");
        }
    }

    void IValueObserver.Observe(ReadOnlySpan<byte> value) => _found = value.ToArray();
}
