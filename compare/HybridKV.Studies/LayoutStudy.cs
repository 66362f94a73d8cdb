namespace HybridKV.Studies;

/// <summary>One life for each layout, and for stock RocksDB: load, cold scans, five overwrites, rest, deletion, rest.</summary>
internal static class LayoutStudy
{
    private const int Overwrites = 5;

    public static void Run(Bench bench)
    {
        Bench.Heading(
            "Layout", "Load, MB/s", "Load writes", "Cold scan, ms", "Overwrite, MB/s", "Overwrite writes", "Peak space",
            "At rest", "After deletion");
        foreach (HybridLayout? layout in (HybridLayout?[])[null, .. Enum.GetValues<HybridLayout>().Cast<HybridLayout?>()])
        {
            using var subject =
                new Subject(bench, layout is { } chosen ? new HybridOptions { Layout = chosen } : null, Keys.Uniform);
            Cost load = subject.Load();
            ScanCost scan = subject.ColdScan(subject.RandomRecords(7), length: 2000);
            Cost overwrite = default;
            double peak = Subject.Peak(() => subject.Space, () => overwrite = subject.Overwrite(Overwrites));
            double rested = subject.Rest();
            subject.Scan(subject.RandomRecords(20), length: 2000);
            subject.DeleteAll();
            Bench.Row(
                layout?.ToString().ToLowerInvariant() ?? "stock RocksDB",
                $"{bench.DataBytes / 1e6 / load.Seconds:F0}",
                $"{load.DeviceWrites / bench.DataBytes:F2}",
                $"{scan.Milliseconds:F0}",
                $"{Overwrites * bench.DataBytes / 1e6 / overwrite.Seconds:F0}",
                $"{overwrite.DeviceWrites / bench.DataBytes / Overwrites:F2}",
                $"{peak:F2}",
                $"{rested:F2}",
                $"{subject.Rest():F2}");
        }
    }
}
