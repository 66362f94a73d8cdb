using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace HybridKV.Values.Records;

/// <summary>CRC-32C (Castagnoli) on the processor's own instruction.</summary>
internal static class Crc32C
{
    // The instruction takes three cycles but can start in every cycle, so three lanes run at once.
    private const int Lane = 336;

    /// <summary>For each byte of a checksum, what it becomes after a lane of zeros.</summary>
    private static readonly uint[] PastOneLane = BuildShiftTable();

    public static uint Of(ReadOnlySpan<byte> bytes) => Extend(0, bytes);

    /// <summary>The checksum of the bytes that gave <paramref name="checksum"/>, followed by these.</summary>
    public static uint Extend(uint checksum, ReadOnlySpan<byte> bytes)
    {
        uint state = ~checksum;
        for (; bytes.Length >= 3 * Lane; bytes = bytes[(3 * Lane)..])
        {
            ReadOnlySpan<byte> block = bytes[..(3 * Lane)];
            uint second = 0, third = 0;
            for (int at = 0; at < Lane; at += 8)
            {
                state = BitOperations.Crc32C(state, Word(block, at));
                second = BitOperations.Crc32C(second, Word(block, Lane + at));
                third = BitOperations.Crc32C(third, Word(block, (2 * Lane) + at));
            }

            state = Shift(Shift(state) ^ second) ^ third;
        }

        for (; bytes.Length >= 8; bytes = bytes[8..])
        {
            state = BitOperations.Crc32C(state, Word(bytes, 0));
        }

        foreach (byte last in bytes)
        {
            state = BitOperations.Crc32C(state, last);
        }

        return ~state;
    }

    /// <summary>Extends a checksum by eight little-endian bytes.</summary>
    public static uint Extend(uint checksum, ulong word) => ~BitOperations.Crc32C(~checksum, word);

    private static ulong Word(ReadOnlySpan<byte> bytes, int at) => BinaryPrimitives.ReadUInt64LittleEndian(bytes.Slice(at, 8));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Shift(uint state) =>
        PastOneLane[(byte)state] ^ PastOneLane[256 + (byte)(state >> 8)]
        ^ PastOneLane[512 + (byte)(state >> 16)] ^ PastOneLane[768 + (state >> 24)];

    private static uint[] BuildShiftTable()
    {
        uint[] table = new uint[1024];
        for (int index = 0; index < table.Length; index++)
        {
            uint state = (uint)(index % 256) << (8 * (index / 256));
            for (int at = 0; at < Lane; at += 8)
            {
                state = BitOperations.Crc32C(state, 0UL);
            }

            table[index] = state;
        }

        return table;
    }
}
