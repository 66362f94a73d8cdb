using HybridKV.Compare.Engines;
using HybridKV.Compare.Running;
using Spectre.Console;

namespace HybridKV.Compare.Cli;

/// <summary>Runs a comparison while showing how far it is.</summary>
internal static class ProgressDisplay
{
    public static Task<IReadOnlyList<TrialResult>> WithBarsAsync(
        Comparison run, IAnsiConsole console, CancellationToken cancellation) =>
        console.Progress()
            .AutoClear(true)
            .Columns(
                new TaskDescriptionColumn { Alignment = Justify.Left },
                new ProgressBarColumn(),
                new PercentageColumn(),
                new ElapsedTimeColumn())
            .StartAsync(context =>
            {
                Dictionary<IEngine, ProgressTask> bars = run.Options.Engines.ToDictionary(
                    engine => engine, engine => context.AddTask(Label(engine, "waiting"), autoStart: false, maxValue: 1));
                return run.RunAsync((engine, update) => Move(bars[engine], engine, update), cancellation);
            });

    public static Task<IReadOnlyList<TrialResult>> WithLinesAsync(
        Comparison run, TextWriter writer, CancellationToken cancellation)
    {
        string? last = null;
        return run.RunAsync(
            (engine, update) =>
            {
                string line = $"{engine.Title}: {update.Activity}";
                if (line != last)
                {
                    writer.WriteLine(last = line);
                }
            },
            cancellation);
    }

    private static void Move(ProgressTask bar, IEngine engine, TrialUpdate update)
    {
        if (!bar.IsStarted)
        {
            bar.StartTask();
        }

        bar.Description = Label(engine, update.Activity);
        bar.Value = update.Done;
        if (update.Result is not null)
        {
            bar.StopTask();
        }
    }

    // Padded, so that the bars stay put as the activity changes.
    private static string Label(IEngine engine, string activity) => Markup.Escape($"{engine.Title,-9} {activity,10}");
}
