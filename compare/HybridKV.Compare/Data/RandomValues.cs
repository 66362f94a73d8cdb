namespace HybridKV.Compare.Data;

/// <summary>Incompressible values: each is a window on one block of random bytes, the same in every process.</summary>
internal sealed class RandomValues : IValueSource
{
    private const uint Windows = 1 << 22;

    // Odd, so that no two of any 2^22 consecutive records share a window.
    private const uint Stride = 2_654_435_761;

    private readonly byte[] _block;
    private readonly int _length;

    public RandomValues(int length)
    {
        _length = length;
        _block = new byte[Windows + length];
        new Random(1).NextBytes(_block);
    }

    public ReadOnlySpan<byte> ValueOf(int record) => _block.AsSpan((int)((uint)record * Stride % Windows), _length);
}
