using System.Buffers;

namespace HybridKV.Values.Records;

/// <summary>The range of the keys seen so far, kept without an allocation for each new extreme. Not thread-safe.</summary>
internal sealed class KeyBounds
{
    private readonly ArrayBufferWriter<byte> _low = new(32);
    private readonly ArrayBufferWriter<byte> _high = new(32);

    public void Include(ReadOnlySpan<byte> storedKey)
    {
        if (_low.WrittenCount == 0 || storedKey.SequenceCompareTo(_low.WrittenSpan) < 0)
        {
            _low.ResetWrittenCount();
            _low.Write(storedKey);
        }

        if (storedKey.SequenceCompareTo(_high.WrittenSpan) > 0)
        {
            _high.ResetWrittenCount();
            _high.Write(storedKey);
        }
    }

    public KeyRange? ToRange() =>
        _low.WrittenCount == 0 ? null : new KeyRange(_low.WrittenSpan.ToArray(), _high.WrittenSpan.ToArray());
}
