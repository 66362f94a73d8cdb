using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace HybridKV.Crash.Histories;

/// <summary>A value starts with a stamp from which the rest follows, so the stamp can stand for it in the history.</summary>
internal static class Payload
{
    /// <summary>A stamp with this bit stands for 100 bytes, which stay in RocksDB.</summary>
    public const ulong Small = 1UL << 63;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static byte[] Of(ulong stamp)
    {
        var dice = new Dice(stamp);
        byte[] value = new byte[sizeof(ulong) + dice.Below(100) switch
        {
            _ when stamp >= Small => 100 - sizeof(ulong),
            < 20 => dice.Below(1000),
            < 30 => 1000 + dice.Below(32), // Around the threshold.
            < 80 => 1000 + dice.Below(8000),
            < 98 => 8000 + dice.Below(40_000),
            _ => 100_000 + dice.Below(300_000),
        }];
        int repeats = dice.Below(2) == 0 ? 1 : 4;
        Span<ulong> words = MemoryMarshal.Cast<byte, ulong>(value.AsSpan());
        words[0] = stamp;
        for (int index = 1; index < words.Length; index++)
        {
            words[index] = index % repeats == 0 ? dice.Next() : words[index - 1];
        }

        return value;
    }

    /// <summary>No history says what an unlogged key holds, so its stamp ends with the key's own number.</summary>
    public static ulong SignedBy(Slot slot, ulong stamp) => (stamp >> 32 << 32) | (uint)((slot.Number << 2) | slot.Family);

    /// <summary>Returns the value's stamp, having checked every byte against it. A counter is its own stamp.</summary>
    public static ulong Verify(Slot slot, ReadOnlySpan<byte> value) =>
        MemoryMarshal.TryRead(value, out ulong stamp)
        && (slot.IsCounter ? value.Length == sizeof(ulong) : value.SequenceEqual(Of(stamp)))
        && (!slot.IsUnlogged || stamp == SignedBy(slot, stamp))
            ? stamp
            : throw new CheckFailedException($"{slot} holds {value.Length} bytes that nobody wrote.");
}
