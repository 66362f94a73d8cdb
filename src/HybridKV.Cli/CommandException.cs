namespace HybridKV.Cli;

/// <summary>A failure that the user can mend. It is shown as one line, without a stack trace.</summary>
internal sealed class CommandException(int exitCode, string message) : Exception(message)
{
    public int ExitCode { get; } = exitCode;
}
