using RocksDbSharp;

namespace HybridKV.Interception;

/// <summary>Words the plugin's faults as RocksDB words its own, since programs match on the first words.</summary>
internal static class Errors
{
    /// <summary>
    /// A message for <c>errptr</c>. It cannot be a <see cref="Block"/>, because RocksDB itself frees one that is still there
    /// at its next error. The C API has no malloc, but a read from an indexed batch returns a copy from the right allocator.
    /// </summary>
    public static nint ToMessage(Exception fault)
    {
        nint text = Block.OfText(Describe(fault));
        (nint batch, nint options) = (Engine.rocksdb_writebatch_wi_create(0, 1), Engine.rocksdb_options_create());
        Engine.rocksdb_writebatch_wi_put(batch, text, 0, text, (nuint)Block.Bytes(text).Length);
        nint message = Engine.rocksdb_writebatch_wi_get_from_batch(batch, options, text, 0, out _);
        Engine.rocksdb_options_destroy(options);
        Engine.rocksdb_writebatch_wi_destroy(batch);
        Block.Free(text);
        return message;
    }

    public static RocksDbException ToException(Exception fault) =>
        fault as RocksDbException ?? new RocksDbException(ToMessage(fault));

    /// <summary>Calls a hook from inside the plugin, and throws what a program that called it would get.</summary>
    public static void AsRocksDb(Action call)
    {
        try
        {
            call();
        }
        catch (Exception fault) when (fault is not RocksDbException)
        {
            throw ToException(fault);
        }
    }

    public static TimeoutException WriteStall() => new("Result incomplete: Write stall");

    public static NotSupportedException Removed(string function) => new(
        $"{function} is no longer in RocksDB. The program runs on HybridKV's newer engine, since its own lacks what the plugin "
        + "needs. Remove the call, or run without HybridKV.");

    public static string Describe(Exception fault) => fault switch
    {
        RocksDbException => fault.Message,
        IOException { InnerException: RocksDbException } => fault.Message,
        TimeoutException => fault.Message,
        InvalidDataException => $"Corruption: HybridKV: {fault.Message}",
        IOException or UnauthorizedAccessException => $"IO error: HybridKV: {fault.Message}",
        NotSupportedException => $"Not implemented: HybridKV: {fault.Message}",
        ArgumentException => $"Invalid argument: HybridKV: {fault.Message}",
        OperationCanceledException => $"Shutdown in progress: HybridKV: {fault.Message}",
        _ => $"Operation aborted: HybridKV: {fault}",
    };
}
