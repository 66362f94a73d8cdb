using HybridKV.Compare.Engines;
using HybridKV.Compare.Measuring;

namespace HybridKV.Compare.Workloads;

/// <summary>Puts of new values under uniformly chosen keys, and the compaction or collection that they cause.</summary>
internal sealed record Overwrite(string Name, long Operations, bool Synced = false) : Workload(Name, Operations)
{
    private static readonly TimeSpan SpaceInterval = TimeSpan.FromMilliseconds(250);

    internal override Metric[] Headlines => Synced
        ? [Metric.Throughput]
        : [Metric.SettledRate, Metric.WriteAmplification, Metric.PeakSpaceAmplification, Metric.SpaceAmplification];

    internal override Metric[] Details => Synced ? [Metric.WriteAmplification] : [Metric.AcknowledgedRate];

    internal override Needs Needs => Synced ? Needs.SyncedWrites : Needs.Index;

    internal override long Writes(int records) => Operations;

    internal override Dictionary<Metric, double> Run(Trial trial)
    {
        int records = trial.Model.Claimed;
        Meter meter;
        long peak;
        using (IStore store = trial.OpenWarm())
        {
            meter = new Meter(trial);
            peak = PeakSpaceDuring(trial, () =>
            {
                meter.Run(store, Operations, Threads, Synced, (client, thread) =>
                {
                    Random random = NewRandom(thread);
                    return _ => client.Overwrite(random.Next(records));
                });
                meter.Settle(store.Settle);
            });
        }

        (long final, double live) = (trial.DiskBytes(), trial.LiveBytes());
        Dictionary<Metric, double> readings = new(meter.Read())
        {
            [Metric.SpaceAmplification] = final / live,
            [Metric.PeakSpaceAmplification] = Math.Max(peak, final) / live,
        };
        trial.CheckSample();
        return readings;
    }

    private static long PeakSpaceDuring(Trial trial, Action work)
    {
        using var finished = new ManualResetEventSlim();
        Task<long> watcher = Task.Factory.StartNew(Watch, TaskCreationOptions.LongRunning);
        try
        {
            work();
        }
        finally
        {
            finished.Set();
            Task.WaitAny(watcher);
        }

        return watcher.GetAwaiter().GetResult();

        long Watch()
        {
            long peak = 0;
            while (!finished.Wait(SpaceInterval))
            {
                peak = Math.Max(peak, trial.DiskBytes());
            }

            return peak;
        }
    }
}
