namespace HybridKV.Studies;

/// <summary>How <c>auto</c> scans a range straight after a load, and once that range has been scanned often.</summary>
internal static class KeyStudy
{
    private const int HotRecords = 20_000;

    public static void Run(Bench bench)
    {
        Bench.Heading(
            "Keys", "Engine", "Load writes", "Cold 2,000, fresh", "Warm 50, fresh", "Cold 2,000", "Cold 50", "Warm 2,000",
            "Warm 50", "Moved");
        foreach (Keys keys in (Keys[])[Keys.Uniform, Keys.Zipfian, Keys.Ascending, Keys.Tenants, Keys.LongPrefix])
        {
            Run(bench, keys, plugin: null);
            Run(bench, keys, new HybridOptions());
        }
    }

    private static void Run(Bench bench, Keys keys, HybridOptions? plugin)
    {
        using var subject = new Subject(bench, plugin, keys);
        Cost load = subject.Load();
        int length = Math.Min(HotRecords, bench.Records / 4);
        int[] hot =
            subject.RandomRecords(20).Select(start => subject.RecordsFrom(start, length)).First(range => range.Length == length);
        int[] starts = new Random(3).GetItems(hot[..^2000], 2000);
        ScanCost coldFresh = subject.ColdScan(starts, length: 2000);
        ScanCost warmFresh = Warm(subject, hot, starts[..200], length: 50);

        subject.Scan(starts[..100], length: 2000);
        subject.Settle();
        subject.Scan(starts[..100], length: 2000);
        subject.Settle();
        double moved = ((double?)subject.Stats?["bytesMoved"] ?? 0) / bench.DataBytes;
        Bench.Row(
            keys.Name,
            plugin is null ? "stock" : "auto",
            $"{load.DeviceWrites / bench.DataBytes:F2}",
            $"{coldFresh.Milliseconds:F1}",
            $"{warmFresh.Milliseconds:F3}",
            $"{subject.ColdScan(starts, length: 2000).Milliseconds:F1}",
            $"{subject.ColdScan(starts, length: 50).Milliseconds:F1}",
            $"{Warm(subject, hot, starts[..100], length: 2000).Milliseconds:F2}",
            $"{Warm(subject, hot, starts, length: 50).Milliseconds:F3}",
            $"{moved:F2}");
    }

    /// <summary>The whole range is read first, which also puts it in RocksDB's block cache.</summary>
    private static ScanCost Warm(Subject subject, int[] hot, int[] starts, int length)
    {
        subject.Scan([hot[0]], hot.Length);
        return subject.Scan(starts, length);
    }
}
