using HybridKV.Compare.Reports;
using HybridKV.Compare.Running;
using Spectre.Console;

namespace HybridKV.Compare.Cli;

/// <summary>Runs a comparison while showing how far it is.</summary>
internal static class ProgressDisplay
{
    public static Task WithBarsAsync(Func<Action<RunProgress>, Task> run, IAnsiConsole console) =>
        console.Progress()
            .AutoClear(true)
            .Columns(new ProgressBarColumn(), new PercentageColumn(), new TaskDescriptionColumn { Alignment = Justify.Left })
            .StartAsync(context =>
            {
                ProgressTask whole = context.AddTask(Label("Starting"), maxValue: 1);
                ProgressTask trial = context.AddTask(Label("Waiting"), maxValue: 1);
                return run(progress =>
                {
                    (whole.Description, whole.Value) = (Label(progress.Section), progress.Whole);
                    (trial.Description, trial.Value) = (Label($"{progress.Engine}: {progress.Activity}"), progress.Trial);
                });
            });

    public static Task WithLinesAsync(Func<Action<RunProgress>, Task> run, TextWriter writer)
    {
        string? last = null;
        return run(progress =>
        {
            string line = Wording.Printable($"[{progress.Section}] {progress.Engine}: {progress.Activity}");
            if (line != last)
            {
                writer.WriteLine(last = line);
            }
        });
    }

    private static string Label(string text) => Markup.Escape(Wording.Printable(text));
}
