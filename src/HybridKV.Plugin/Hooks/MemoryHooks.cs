using HybridKV.Interception;
using HybridKV.Reading;

namespace HybridKV.Hooks;

/// <summary>The functions through which a caller reads and frees a result, which may be a <see cref="Block"/> of ours.</summary>
internal static class MemoryHooks
{
    public static void rocksdb_free(nint result) => Resolver.Free(Result.Allocated, result);

    public static void rocksdb_pinnableslice_destroy(nint result) => Resolver.Free(Result.PinnedSlice, result);

    public static void rocksdb_pinnable_handle_destroy(nint result) => Resolver.Free(Result.PinnedHandle, result);

    public static nint rocksdb_pinnableslice_value(nint result, out nuint length) =>
        Block.IsOurs(result) ? Value(result, out length) : Engine.rocksdb_pinnableslice_value(result, out length);

    public static nint rocksdb_pinnable_handle_get_value(nint result, out nuint length) =>
        Block.IsOurs(result) ? Value(result, out length) : Engine.rocksdb_pinnable_handle_get_value(result, out length);

    private static nint Value(nint block, out nuint length)
    {
        length = (nuint)Block.Bytes(block).Length;
        return block;
    }
}
