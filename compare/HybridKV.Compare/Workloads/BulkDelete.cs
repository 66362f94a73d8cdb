using HybridKV.Compare.Engines;
using HybridKV.Compare.Measuring;

namespace HybridKV.Compare.Workloads;

/// <summary>Deletes the oldest records one by one, as a retention rule would, then compacts. It must come last.</summary>
internal sealed record BulkDelete(long Operations) : Workload("Bulk delete", Operations)
{
    internal override Metric[] Headlines => [Metric.SettledThroughput, Metric.SpaceAmplification];

    internal override Metric[] Details => [Metric.Throughput];

    internal override Needs Needs => Needs.Index;

    // The compaction may copy all that survives.
    internal override long Writes(int records) => records - Operations;

    internal override Dictionary<Metric, double> Run(Trial trial)
    {
        Meter meter;
        using (IStore store = trial.OpenWarm())
        {
            meter = new Meter(trial);
            long deletes = Math.Min(Operations, trial.Records);
            meter.Run(store, deletes, Threads, synced: false, (client, _) => i => client.Delete((int)i));
            meter.Settle(store.Compact);
            meter.Settle(store.Settle);
        }

        Dictionary<Metric, double> readings = meter.Read();
        if (trial.LiveBytes() is > 0 and double live)
        {
            readings[Metric.SpaceAmplification] = trial.DiskBytes() / live;
        }

        trial.CheckSample();
        return readings;
    }
}
