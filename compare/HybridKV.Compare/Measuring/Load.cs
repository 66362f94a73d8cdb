using System.Diagnostics;
using HybridKV.Compare.Data;
using HybridKV.Compare.Engines;
using HybridKV.Compare.Machine;

namespace HybridKV.Compare.Measuring;

/// <summary>YCSB's load: one put for each record, in an order that the hashed keys make random.</summary>
internal sealed class Load : IWorkload
{
    private const double ShareOfPuts = 0.8;

    public string Activity => "loading";

    public double Share => 0.6;

    public void Run(Trial trial, Action<double> progress)
    {
        DeviceCounters? before = trial.SampleDevice();
        double data;
        using (IStore store = trial.Open())
        {
            long start = Stopwatch.GetTimestamp();
            data = PutAll(store, trial.Values, trial.Settings.Records, progress);
            trial.Record(Metric.AcknowledgedBytesPerSecond, data / Stopwatch.GetElapsedTime(start).TotalSeconds);
            store.Settle();
            trial.Record(Metric.SettledBytesPerSecond, data / Stopwatch.GetElapsedTime(start).TotalSeconds);
        }

        // Counted after the close, by when obsolete files are surely deleted and nothing more can be written.
        // A count of zero means a file system that keeps no accounts.
        long? written = trial.SampleDevice()?.Written - before?.Written;
        trial.Record(Metric.WriteAmplification, written > 0 ? written / data : null);
        FileInfo[] files = new DirectoryInfo(trial.Directory).GetFiles("*", SearchOption.AllDirectories);
        trial.Record(Metric.SpaceAmplification, files.Sum(file => file.Length) / data);
    }

    private static long PutAll(IStore store, IValueSource values, int records, Action<double> progress)
    {
        Span<byte> buffer = stackalloc byte[YcsbKey.MaxLength];

        // Each report is a write to a pipe, so a small load makes fewer.
        int reportEvery = Math.Max(1000, records / 50);
        long bytes = 0;
        for (int record = 0; record < records; record++)
        {
            ReadOnlySpan<byte> key = YcsbKey.Write(record, buffer);
            ReadOnlySpan<byte> value = values.ValueOf(record);
            store.Put(key, value);
            bytes += key.Length + value.Length;
            if ((record + 1) % reportEvery == 0)
            {
                progress(ShareOfPuts * record / records);
            }
        }

        return bytes;
    }
}
