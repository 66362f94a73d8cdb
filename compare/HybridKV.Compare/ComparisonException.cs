namespace HybridKV.Compare;

/// <summary>A failure whose message says all that the user needs, so it is shown without a stack trace.</summary>
internal sealed class ComparisonException(string message) : Exception(message);
