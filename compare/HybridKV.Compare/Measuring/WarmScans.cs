using System.Diagnostics;
using HybridKV.Compare.Engines;
using HybridKV.Compare.Machine;

namespace HybridKV.Compare.Measuring;

/// <summary>Scans from uniformly chosen keys, with the files in the page cache and the engine's own cache filled.</summary>
internal sealed class WarmScans : IWorkload
{
    private const int MostScans = 50;

    public string Activity => "warm scans";

    public double Share => 0.1;

    public bool AppliesTo(Trial trial) => trial.Ordered;

    public void Run(Trial trial, Action<double> progress)
    {
        PageCache.Fill(trial.Directory);
        using var store = (IOrderedStore)trial.Open();
        int records = trial.Settings.Records;
        int length = ScanRanges.Length(records);
        int scans = Math.Min(MostScans, records / length);
        var random = new Random(4);
        TimeRound();
        progress(0.5);
        trial.Record(Metric.WarmScanSeconds, TimeRound() / scans);

        double TimeRound()
        {
            long start = Stopwatch.GetTimestamp();
            for (int i = 0; i < scans; i++)
            {
                trial.Reader.Scan(store, ScanRanges.NextStart(random, records), length);
            }

            return Stopwatch.GetElapsedTime(start).TotalSeconds;
        }
    }
}
