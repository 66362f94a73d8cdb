using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;

namespace HybridKV.Cli.Launching;

/// <summary>Runs the program as a child that shares the tool's streams, on Windows, which has no <c>exec</c>.</summary>
internal static class ChildProcess
{
    public static int Run(Launch launch, Dictionary<string, string?> variables)
    {
        var start = new ProcessStartInfo(launch.Executable, launch.Arguments);
        foreach ((string name, string? value) in variables)
        {
            start.Environment.Remove(name);
            if (value is not null)
            {
                start.Environment.Add(name, value);
            }
        }

        // The console sends Ctrl-C and Ctrl-Break to the child too. The tool only has to outlive it.
        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, signal => signal.Cancel = true);
        using var quit = PosixSignalRegistration.Create(PosixSignal.SIGQUIT, signal => signal.Cancel = true);
        try
        {
            using Process child = Process.Start(start)!;
            child.WaitForExit();
            return child.ExitCode;
        }
        catch (Win32Exception error)
        {
            string reason = Marshal.GetPInvokeErrorMessage(error.NativeErrorCode).TrimEnd('.');
            throw new CommandException(ExitCodes.NotExecutable, $"cannot run '{launch.Name}': {reason}.");
        }
    }
}
