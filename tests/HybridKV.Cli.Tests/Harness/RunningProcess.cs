using System.Diagnostics;

namespace HybridKV.Cli.Tests.Harness;

/// <summary>A process with its streams captured. If it hangs it is killed, so that only its own test fails.</summary>
internal sealed class RunningProcess : IDisposable
{
    private readonly CancellationTokenSource _watchdog = new(TimeSpan.FromMinutes(3));
    private readonly Process _process;
    private readonly Task<string> _error;

    public RunningProcess(ProcessStartInfo start)
    {
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        _process = Process.Start(start)!;
        _error = Task.Factory.StartNew(_process.StandardError.ReadToEnd, TaskCreationOptions.LongRunning);
        _watchdog.Token.Register(() => _process.Kill(entireProcessTree: true));
    }

    public int Id => _process.Id;

    public string? ReadLine() => _process.StandardOutput.ReadLine();

    public void Write(string input) => _process.StandardInput.Write(input);

    /// <summary>Returns once the process has ended, by itself or by the kill.</summary>
    public void KillWhen(Func<bool> condition)
    {
        while (!_process.HasExited && !condition())
        {
            Thread.Yield();
        }

        _process.Kill();
    }

    public void WaitForExit() => _process.WaitForExit();

    public Outcome Finish(string input = "")
    {
        _process.StandardInput.Write(input);
        _process.StandardInput.Close();
        string output = _process.StandardOutput.ReadToEnd();
        _process.WaitForExit();
        return new Outcome(_process.ExitCode, output, _error.Result);
    }

    public void Dispose()
    {
        _watchdog.Dispose();
        _process.Kill();
        _process.Dispose();
    }
}
