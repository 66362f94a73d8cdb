using RocksDbSharp;

namespace HybridKV.Interception;

/// <summary>Words the plugin's faults as RocksDB words its own, since programs match on the first words.</summary>
internal static class Errors
{
    /// <summary>A message for <c>errptr</c>, which the caller frees.</summary>
    public static nint ToMessage(Exception fault) => Block.OfText(Describe(fault));

    public static RocksDbException ToException(Exception fault) => fault as RocksDbException ?? new RocksDbException(ToMessage(fault));

    public static nint Refusal(string function, string reason) => ToMessage(new NotSupportedException($"{function} is refused: {reason}"));

    public static string Describe(Exception fault) => fault switch
    {
        RocksDbException => fault.Message,
        InvalidDataException => $"Corruption: HybridKV: {fault.Message}",
        IOException or UnauthorizedAccessException => $"IO error: HybridKV: {fault.Message}",
        NotSupportedException => $"Not implemented: HybridKV: {fault.Message}",
        ArgumentException => $"Invalid argument: HybridKV: {fault.Message}",
        OperationCanceledException => $"Shutdown in progress: HybridKV: {fault.Message}",
        _ => $"Operation aborted: HybridKV: {fault}",
    };
}
