using System.Text.Json;
using HybridKV.Compare.Data;
using HybridKV.Compare.Engines;
using HybridKV.Compare.Machine;
using HybridKV.Compare.Measuring;

namespace HybridKV.Compare.Running;

/// <summary>The child process that measures one engine. <see cref="TrialProcess"/> is its other end.</summary>
internal static class TrialWorker
{
    public const string Argument = "internal-trial-worker";

    private const int RehearsalBytes = 4 << 20;
    private const int MostRehearsalRecords = 2000;

    public static int Run()
    {
        try
        {
            TrialOrder order = JsonSerializer.Deserialize(Console.ReadLine()!, Protocol.Default.TrialOrder)!;
            new Thread(ExitWithParent) { IsBackground = true }.Start();
            Send(new TrialUpdate("warming up", 0));
            Send(new TrialUpdate("done", 1, Measure(order)));
            return 0;
        }
        catch (Exception error)
        {
            Console.Error.WriteLine(error is ComparisonException ? error.Message : error.ToString());
            return 1;
        }
    }

    private static TrialResult Measure(TrialOrder order)
    {
        IEngine engine = EngineCatalog.Named(order.Engine);
        IValueSource values = order.Dataset.OpenValues();
        engine.Prepare(order.Settings);

        // A rehearsal loads the native library and compiles the code before any clock that counts is running.
        int few = Math.Clamp(RehearsalBytes / order.Settings.MeanValueLength, 1, MostRehearsalRecords);
        Trial rehearsal = NewTrial("rehearsal", order.Settings with { Records = Math.Min(few, order.Settings.Records) });
        Suite.Rehearsal.Run(rehearsal, (_, _) => { });
        Directory.Delete(rehearsal.Directory, recursive: true);

        // Writeback and deletions left by the last engine would otherwise be charged to this one.
        PageCache.Drain(order.Directory);
        Trial trial = NewTrial("store", order.Settings);
        Suite.Standard.Run(trial, (activity, done) => Send(new TrialUpdate(activity, done)));
        return new TrialResult(engine.Name, trial.Ordered, trial.Results);

        Trial NewTrial(string name, EngineSettings settings) => new(
            engine, settings, values, Directory.CreateDirectory(Path.Combine(order.Directory, name)).FullName, order.Observable);
    }

    private static void Send(TrialUpdate update) =>
        Console.WriteLine(JsonSerializer.Serialize(update, Protocol.Default.TrialUpdate));

    // The parent holds standard input open, so its end means that the parent was killed.
    private static void ExitWithParent()
    {
        Console.In.ReadToEnd();
        Environment.Exit(1);
    }
}
