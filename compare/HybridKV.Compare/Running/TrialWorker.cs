using System.Text.Json;
using HybridKV.Compare.Data;
using HybridKV.Compare.Engines;
using HybridKV.Compare.Machine;
using HybridKV.Compare.Measuring;
using HybridKV.Compare.Workloads;

namespace HybridKV.Compare.Running;

/// <summary>The child process that measures one engine on one store.</summary>
internal static class TrialWorker
{
    public const string Argument = "internal-trial-worker";

    private const int RehearsalBytes = 4 << 20;
    private const int MostRehearsalRecords = 2000;
    private const int RehearsalOperations = 100;

    private static readonly TimeSpan ProgressInterval = TimeSpan.FromSeconds(1);

    /// <summary>Obeys one order. <paramref name="prepare"/> readies its engine, and returns how to open a directory.</summary>
    public static int Run(Func<TrialOrder, Func<string, EngineSettings, IStore>> prepare)
    {
        try
        {
            TrialOrder order = JsonSerializer.Deserialize(Console.ReadLine()!, Protocol.Default.TrialOrder)!;
            new Thread(ExitWithParent) { IsBackground = true }.Start();
            Send(new TrialUpdate("warming up", 0));
            Measure(order, prepare(order));
            return 0;
        }
        catch (Exception error)
        {
            Console.Error.WriteLine(error is ComparisonException ? error.Message : error.ToString());
            return 1;
        }
    }

    private static void Measure(TrialOrder order, Func<string, EngineSettings, IStore> open)
    {
        IValueSource values = order.Dataset.OpenValues();

        // A rehearsal loads the native library and compiles the code before any clock that counts is running.
        int few = Math.Clamp(RehearsalBytes / order.Settings.MeanValueLength, 1, MostRehearsalRecords);
        Workload[] brief =
        [
            .. order.Workloads
                .DistinctBy(workload => (workload.GetType(), workload.Needs, workload.Writes(order.Dataset.Records) > 0))
                .Select(workload => workload.AtMost(workload.IsSlow ? 1 : RehearsalOperations)),
        ];
        Trial rehearsal = NewTrial("rehearsal", Math.Min(few, order.Dataset.Records), brief.Sum(workload => workload.Inserts));
        Array.ForEach(brief, workload => workload.Run(rehearsal));
        Directory.Delete(rehearsal.Directory, recursive: true);

        Trial trial = NewTrial("store", order.Dataset.Records, order.Inserts);

        // Writeback and deletions left by the last engine would otherwise be charged to this one.
        PageCache.Drain(order.Directory);
        foreach ((int index, Workload workload) in order.Workloads.Index())
        {
            Dictionary<Metric, double> readings;
            trial.Progress = 0;
            Send(Update());
            using (new Timer(_ => Send(Update()), null, ProgressInterval, ProgressInterval))
            {
                readings = workload.Run(trial);
            }

            trial.Progress = 1;
            Send(Update() with { Readings = readings });

            TrialUpdate Update() => new(workload.Name, (index + trial.Progress) / order.Workloads.Count);
        }

        Trial NewTrial(string name, int records, int inserts)
        {
            string directory = Directory.CreateDirectory(Path.Combine(order.Directory, name)).FullName;
            var model = new Model(values, order.Dataset.Fields, records, inserts, order.Workloads.Any(step => step.UsesKeyOrder));
            EngineSettings settings = order.Settings with { Records = records };
            return new Trial(() => open(directory, settings), model, records, directory, order.Observable, order.HasIndex);
        }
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
