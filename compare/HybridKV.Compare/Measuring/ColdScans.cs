using System.Diagnostics;
using HybridKV.Compare.Engines;
using HybridKV.Compare.Machine;

namespace HybridKV.Compare.Measuring;

/// <summary>Scans that must go to the device: each follows its own eviction and reopen.</summary>
internal sealed class ColdScans(int count) : IWorkload
{
    public string Activity => "cold scans";

    public double Share => 0.1;

    public bool AppliesTo(Trial trial) => trial.Ordered && trial.Observable;

    public void Run(Trial trial, Action<double> progress)
    {
        int records = trial.Settings.Records;
        var random = new Random(2);
        List<(double Seconds, long? DeviceBytes)> scans = [];
        while (scans.Count < count)
        {
            PageCache.Evict(trial.Directory);
            using var store = (IOrderedStore)trial.Open();
            DeviceCounters? before = trial.SampleDevice();
            long start = Stopwatch.GetTimestamp();
            trial.Reader.Scan(store, ScanRanges.NextStart(random, records), ScanRanges.Length(records));
            scans.Add((Stopwatch.GetElapsedTime(start).TotalSeconds, trial.SampleDevice()?.Read - before?.Read));
            progress((double)scans.Count / count);
        }

        trial.Record(Metric.ColdScanSeconds, scans.Select(scan => scan.Seconds).Order().ElementAt(count / 2));
        trial.Record(Metric.ColdScanDeviceBytes, scans.Select(scan => scan.DeviceBytes).Order().ElementAt(count / 2));
    }
}
