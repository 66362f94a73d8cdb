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
        (nint batch, nint options) = (Stock.Api.rocksdb_writebatch_wi_create(0, 1), Stock.Api.rocksdb_options_create());
        Stock.Api.rocksdb_writebatch_wi_put(batch, text, 0, text, (nuint)Block.Bytes(text).Length);
        nint message = Stock.Api.rocksdb_writebatch_wi_get_from_batch(batch, options, text, 0, out _);
        Stock.Api.rocksdb_options_destroy(options);
        Stock.Api.rocksdb_writebatch_wi_destroy(batch);
        Block.Free(text);
        return message;
    }

    public static RocksDbException ToException(Exception fault) =>
        fault as RocksDbException ?? new RocksDbException(ToMessage(fault));

    public static TimeoutException WriteStall() => new("Result incomplete: Write stall");

    public static nint Refusal(string function, string reason) =>
        ToMessage(new NotSupportedException($"{function} is refused: {reason}"));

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
