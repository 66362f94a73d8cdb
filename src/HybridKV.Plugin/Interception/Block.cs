using System.Runtime.InteropServices;

namespace HybridKV.Interception;

/// <summary>
/// Memory that the plugin hands to callers, who give it back through RocksDB's own functions. RocksDB's allocator is not
/// always ours, so each side must know its own: an allocator's addresses are multiples of 8, and a block's bytes start
/// 4 past one, after their length.
/// </summary>
internal static unsafe class Block
{
    public static bool IsOurs(nint address) => (address & 7) == sizeof(int);

    public static nint Allocate(int length)
    {
        int* start = (int*)NativeMemory.Alloc((nuint)length + (2 * sizeof(int)));
        *start = length;
        return (nint)(start + 1);
    }

    public static nint Of(ReadOnlySpan<byte> bytes)
    {
        nint block = Allocate(bytes.Length);
        bytes.CopyTo(Bytes(block));
        return block;
    }

    /// <summary>A C string in the encoding that the binding reads messages in.</summary>
    public static nint OfText(string text)
    {
        nint converted = Marshal.StringToHGlobalAnsi(text);
        nint block = Of(new ReadOnlySpan<byte>((void*)converted,
            MemoryMarshal.CreateReadOnlySpanFromNullTerminated((byte*)converted).Length + 1));
        Marshal.FreeHGlobal(converted);
        return block;
    }

    public static Span<byte> Bytes(nint block) => new((void*)block, ((int*)block)[-1]);

    public static void Free(nint block) => NativeMemory.Free((int*)block - 1);

    /// <summary>A view of native bytes.</summary>
    public static ReadOnlySpan<byte> View(nint start, nuint length) => length <= int.MaxValue
        ? new ReadOnlySpan<byte>((void*)start, (int)length)
        : throw new ArgumentException($"{length} bytes are too many for one key, value or batch. The limit is 2 GiB.");
}

/// <summary>
/// A handle of the plugin's that stands in for one of RocksDB's. It is odd, which no address of RocksDB's is, so telling
/// them apart takes no look-up.
/// </summary>
internal static class StandIn
{
    public static nint For(object target) => GCHandle.ToIntPtr(GCHandle.Alloc(target)) | 1;

    public static T? Find<T>(nint handle)
        where T : class => (handle & 1) == 0 ? null : GCHandle.FromIntPtr(handle & ~1).Target as T;

    public static void Free(nint handle) => GCHandle.FromIntPtr(handle & ~1).Free();
}
