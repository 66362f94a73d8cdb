using HybridKV.StartupHook;

namespace HybridKV.Cli;

/// <summary>The tool's own exit codes. 126, 127 and 130 mean what they mean in a shell.</summary>
internal static class ExitCodes
{
    public const int Damaged = 1;
    public const int Usage = 2;
    public const int Failed = 3;
    public const int NoSuchKey = 4;
    public const int BadFile = 5;
    public const int Refused = HookContract.RefusedExitCode;
    public const int NotExecutable = 126;
    public const int NotFound = 127;
    public const int Interrupted = 130;
}
