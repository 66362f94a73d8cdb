using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using HybridKV.Values.Records;

namespace HybridKV.Values.Caching;

/// <summary>A quick hash for the caches. It is never stored, and a collision costs only a miss.</summary>
internal static class KeyHash
{
    private const ulong Golden = 0x9E3779B97F4A7C15;

    [MethodImpl(HotPath.Compiled)]
    public static ulong Of(StoreKey key)
    {
        ReadOnlySpan<byte> rest = key.Key;
        ulong hash = Mix(((ulong)key.Family << 32) | (uint)rest.Length), last = 0;
        for (; rest.Length >= sizeof(ulong); rest = rest[sizeof(ulong)..])
        {
            hash = Mix(hash ^ BinaryPrimitives.ReadUInt64LittleEndian(rest));
        }

        foreach (byte each in rest)
        {
            last = (last << 8) | each;
        }

        return Mix(Mix(hash ^ last));
    }

    public static ulong Mix(ulong word) => Math.BigMul(word + Golden, Golden, out ulong low) ^ low;
}
