using System.Diagnostics;
using System.Text.Json;
using HybridKV.Compare.Engines;

namespace HybridKV.Compare.Running;

/// <summary>Runs a <see cref="TrialWorker"/>. However this returns, the worker has ended.</summary>
internal static class TrialProcess
{
    private const int KilledByInterrupt = 130;

    public static async Task<TrialResult> RunAsync(TrialOrder order, Action<TrialUpdate> progress, CancellationToken cancellation)
    {
        using Process worker = Process.Start(StartInfo())!;
        try
        {
            Task<string> errors = worker.StandardError.ReadToEndAsync(cancellation);
            await worker.StandardInput.WriteLineAsync(JsonSerializer.Serialize(order, Protocol.Default.TrialOrder));
            TrialResult? result = null;
            while (await worker.StandardOutput.ReadLineAsync(cancellation) is { } line)
            {
                // An engine or the runtime may print lines of its own.
                if (line.StartsWith($"{{\"{nameof(TrialUpdate.Activity)}\"", StringComparison.Ordinal))
                {
                    TrialUpdate update = JsonSerializer.Deserialize(line, Protocol.Default.TrialUpdate)!;
                    result = update.Result;
                    progress(update);
                }
            }

            await worker.WaitForExitAsync(cancellation);
            return (worker.ExitCode, result) switch
            {
                (0, not null) => result,

                // Ctrl-C reaches both processes, and the worker may die of it before this one hears.
                (KilledByInterrupt, _) => throw new OperationCanceledException(),
                _ => throw new ComparisonException(
                    $"{EngineCatalog.Named(order.Engine).Title} failed with exit code {worker.ExitCode}. " +
                    (await errors).Trim()),
            };
        }
        finally
        {
            worker.Kill();
            await worker.WaitForExitAsync(CancellationToken.None);
        }
    }

    private static ProcessStartInfo StartInfo()
    {
        string assembly = typeof(TrialWorker).Assembly.Location;
        ProcessStartInfo start = Path.GetFileNameWithoutExtension(Environment.ProcessPath) == "dotnet"
            ? new(Environment.ProcessPath!, [assembly, TrialWorker.Argument])
            : new(Path.ChangeExtension(assembly, OperatingSystem.IsWindows() ? "exe" : null), [TrialWorker.Argument]);
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;

        // Each method is compiled once, fully optimized. With tiering, the first seconds of a phase would run
        // instrumented code while the compiler took a core. Without it, precompiled library code is never replaced.
        start.Environment["DOTNET_TieredCompilation"] = "0";
        start.Environment["DOTNET_ReadyToRun"] = "0";
        return start;
    }
}
