using System.CommandLine;
using HybridKV.Compare.Reports;
using HybridKV.Compare.Results;
using HybridKV.Compare.Running;
using HybridKV.Tabular;
using Spectre.Console;

namespace HybridKV.Compare.Cli;

/// <summary>From arguments to a printed report and an exit code.</summary>
internal static class CompareCommand
{
    private const int Failed = 1;
    private const int Interrupted = 130;
    private const int PipedWidth = 90;

    public static Task<int> RunAsync(string[] args, TextWriter output, TextWriter error, bool interactive)
    {
        var flags = new Flags();
        var command = new RootCommand("Loads, reads and scans the same records in HybridKV and its peers, and prints one table.");
        Array.ForEach(flags.All, command.Options.Add);
        command.Subcommands.Add(RedrawCommand.Create(() => CreateConsole(output, interactive), error));
        command.SetAction(async (parsed, _) =>
        {
            using var interruption = new Interruption();
            try
            {
                await CompareAsync(flags.Read(parsed), CreateConsole(output, interactive), error, interruption.Token);
                return 0;
            }
            catch (OperationCanceledException)
            {
                error.WriteLine("Interrupted. The run's files are deleted.");
                return Interrupted;
            }
            catch (Exception failure) when (
                failure is ComparisonException or TabularException or IOException or UnauthorizedAccessException)
            {
                error.WriteLine($"error: {Wording.Printable(failure.Message)}");
                return Failed;
            }
        });

        // A file name may start with @, and the library's own Ctrl-C handling would not wait for the deletion.
        return command
            .Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null })
            .InvokeAsync(new InvocationConfiguration { Output = output, Error = error, ProcessTerminationTimeout = null });
    }

    private static async Task CompareAsync(
        RunOptions options, IAnsiConsole console, TextWriter error, CancellationToken cancellation)
    {
        using var run = new Comparison(options, cancellation);
        IReadOnlyList<TrialResult> results = console.Profile.Capabilities is { Interactive: true, Ansi: true }
            ? await ProgressDisplay.WithBarsAsync(run, console, cancellation)
            : await ProgressDisplay.WithLinesAsync(run, error, cancellation);
        Report report = ReportBuilder.Build(run, results);
        TerminalReport.Write(report, console);
        if (options.Output is not null)
        {
            ReportFiles.Write(report, Directory.CreateDirectory(options.Output).FullName);
        }
    }

    private static IAnsiConsole CreateConsole(TextWriter output, bool interactive)
    {
        IAnsiConsole console = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(output),
            Ansi = interactive ? AnsiSupport.Detect : AnsiSupport.No,
            Interactive = interactive ? InteractionSupport.Yes : InteractionSupport.No,

            // These would turn escape codes back on in a pipe, on build servers that they recognize.
            Enrichment = new ProfileEnrichment { UseDefaultEnrichers = false },
        });
        if (!interactive)
        {
            console.Profile.Width = PipedWidth;
        }

        return console;
    }
}
