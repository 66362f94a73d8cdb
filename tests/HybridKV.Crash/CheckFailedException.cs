namespace HybridKV.Crash;

/// <summary>The store broke a promise.</summary>
internal sealed class CheckFailedException(string message) : Exception(message);
