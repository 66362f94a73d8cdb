using System.Diagnostics;
using HybridKV.Compare.Engines;
using HybridKV.Compare.Machine;

namespace HybridKV.Compare.Measuring;

/// <summary>Gets of uniformly chosen keys, with the files in the page cache and the engine's own cache filled.</summary>
internal sealed class WarmGets : IWorkload
{
    private const int MostGets = 100_000;

    public string Activity => "warm gets";

    public double Share => 0.2;

    public void Run(Trial trial, Action<double> progress)
    {
        PageCache.Fill(trial.Directory);
        using IStore store = trial.Open();
        int gets = Math.Min(MostGets, trial.Settings.Records);

        // One sequence runs on through both rounds: replaying the warm-up's keys would measure only cache hits.
        var random = new Random(3);
        TimeRound();
        progress(0.5);
        DeviceCounters? before = trial.SampleDevice();
        trial.Record(Metric.WarmGetSeconds, TimeRound() / gets);
        long? deviceBytes = trial.SampleDevice()?.Read - before?.Read;
        trial.Record(Metric.WarmGetDeviceShare, deviceBytes / ((double)gets * trial.Settings.MeanValueLength));

        double TimeRound()
        {
            long start = Stopwatch.GetTimestamp();
            for (int i = 0; i < gets; i++)
            {
                trial.Reader.Get(store, random.Next(trial.Settings.Records));
            }

            return Stopwatch.GetElapsedTime(start).TotalSeconds;
        }
    }
}
