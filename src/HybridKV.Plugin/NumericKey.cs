using System.Buffers.Binary;

namespace HybridKV;

/// <summary>
/// Encodes numbers as eight-byte keys whose byte order is their numeric order, negative numbers included. To make a
/// repeated number unique, append a second key: <c>[.. FromDouble(distance), .. FromInt64(id)]</c>.
/// </summary>
public static class NumericKey
{
    /// <summary>The length of an encoded number.</summary>
    public const int Length = sizeof(long);

    /// <summary>Encodes an integer.</summary>
    /// <param name="value">The number.</param>
    /// <returns>Its key.</returns>
    public static byte[] FromInt64(long value)
    {
        byte[] key = new byte[Length];
        BinaryPrimitives.WriteInt64BigEndian(key, value ^ long.MinValue);
        return key;
    }

    /// <summary>Encodes a floating-point number. Negative zero is encoded as zero, which it equals.</summary>
    /// <param name="value">The number.</param>
    /// <returns>Its key.</returns>
    /// <exception cref="ArgumentOutOfRangeException">The value is NaN, which has no order.</exception>
    public static byte[] FromDouble(double value) => double.IsNaN(value)
        ? throw new ArgumentOutOfRangeException(nameof(value), "NaN has no order, so it cannot be a key.")
        : FromInt64(FlipIfNegative(value == 0 ? 0 : BitConverter.DoubleToInt64Bits(value)));

    /// <summary>Decodes the first eight bytes of a key made by <see cref="FromInt64"/>.</summary>
    /// <param name="key">The key.</param>
    /// <returns>Its number.</returns>
    /// <exception cref="ArgumentException">The key is too short.</exception>
    public static long ToInt64(ReadOnlySpan<byte> key) => key.Length >= Length
        ? BinaryPrimitives.ReadInt64BigEndian(key) ^ long.MinValue
        : throw new ArgumentException($"A numeric key has {Length} bytes, and this one has {key.Length}.", nameof(key));

    /// <summary>Decodes the first eight bytes of a key made by <see cref="FromDouble"/>.</summary>
    /// <param name="key">The key.</param>
    /// <returns>Its number.</returns>
    /// <exception cref="ArgumentException">The key is too short.</exception>
    public static double ToDouble(ReadOnlySpan<byte> key) => BitConverter.Int64BitsToDouble(FlipIfNegative(ToInt64(key)));

    /// <summary>A double's bits hold a sign and a magnitude, so the negative ones ascend the wrong way.</summary>
    private static long FlipIfNegative(long bits) => bits < 0 ? bits ^ long.MaxValue : bits;
}
