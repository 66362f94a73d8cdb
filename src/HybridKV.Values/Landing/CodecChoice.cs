using HybridKV.Values.Records;

namespace HybridKV.Values.Landing;

/// <summary>How one family's values are compressed. After misses it skips values, since their kind seldom changes.</summary>
internal sealed class CodecChoice(Codec codec)
{
    private const int MissesBeforeSkipping = 16;
    private const int SkippedPerTry = 15;

    // Threads race on this, which only shifts the next try.
    private int _misses;

    public Codec Codec { get; set; } = codec;

    public Codec Next()
    {
        if (_misses < MissesBeforeSkipping)
        {
            return Codec;
        }

        _misses = _misses >= MissesBeforeSkipping + SkippedPerTry ? MissesBeforeSkipping - 1 : _misses + 1;
        return Codec.None;
    }

    public void Report(bool paid) => _misses = paid ? 0 : _misses + 1;
}
