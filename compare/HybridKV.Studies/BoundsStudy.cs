using System.Globalization;
using HybridKV.Compare;

namespace HybridKV.Studies;

/// <summary>
/// What the plugin takes besides disk. Its memory is the process's, less what the process had with an empty store and
/// less what RocksDB accounts for. So it errs high: RocksDB's unaccounted buffers are put down to the plugin.
/// </summary>
internal static class BoundsStudy
{
    private static readonly string[] RocksDbMemory =
        ["rocksdb.size-all-mem-tables", "rocksdb.block-cache-usage", "rocksdb.estimate-table-readers-mem"];

    public static void Run(Bench bench)
    {
        if (!OperatingSystem.IsLinux())
        {
            throw new ComparisonException("This study reads /proc, so it needs Linux.");
        }

        Console.WriteLine(File.ReadLines("/proc/self/limits").First(line =>
            line.StartsWith("Max open files", StringComparison.Ordinal)).Trim());
        Bench.Heading("Phase", "Seconds", "Peak memory outside RocksDB, MiB", "Peak open files", "Value files");
        using var subject = new Subject(bench, new HybridOptions(), Keys.Uniform);
        long baseline = Environment.WorkingSet;
        Phase("Load", () => subject.Load());
        Phase("Scan of everything", () => subject.Scan([subject.FirstRecord()], bench.Records));
        Phase("Overwrite of everything", () => subject.Overwrite(times: 1));
        Phase("Collection", subject.Settle);
        Phase("Scans of 2,000", () => subject.Scan(subject.RandomRecords(500), length: 2000));
        Console.WriteLine(
            $"Reopening after a clean close: {subject.Reopen(cold: false):F3} s warm, {subject.Reopen(cold: true):F3} s cold.");

        void Phase(string name, Action work)
        {
            (Cost cost, double files) = (default, 0);
            double memory = Subject.Peak(
                () => Environment.WorkingSet - baseline - RocksDbMemory.Sum(
                    property => long.Parse(subject.Db.GetProperty(property), CultureInfo.InvariantCulture)),
                () => files = Subject.Peak(
                    () => Directory.GetFileSystemEntries("/proc/self/fd").Length, () => cost = Subject.Measure(work)));
            Bench.Row(name, $"{cost.Seconds:F0}", $"{memory / (1 << 20):F0}", $"{files}", $"{subject.Stats?["files"]}");
        }
    }
}
