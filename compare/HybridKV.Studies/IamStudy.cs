using System.Text.Json.Nodes;

namespace HybridKV.Studies;

/// <summary>
/// The IAM paper's Table 3 and equations 3 to 5, with level 2 as the mixed level. Like the paper, it leaves out the log.
/// </summary>
internal static class IamStudy
{
    private const double FanOut = 10;
    private const int MixedLevel = 2;

    public static void Run(Bench bench)
    {
        Bench.Heading(
            "Layout", "Writes by level", "Total", "Equations 3 to 5", "Reads for a scan of 200", "Space after 40% overwritten");
        foreach (int? k in (int?[])[1, 2, 3, null])
        {
            var options = new HybridOptions
            {
                Layout = k is null ? HybridLayout.Lsa : HybridLayout.Iam,
                MixedLevel = MixedLevel,
                MaxSequences = k
            };
            using var subject = new Subject(bench, options, Keys.Uniform);
            subject.Load();
            JsonNode stats = subject.Stats ?? throw new InvalidOperationException("The plugin is not active.");
            double[] writes = [.. (stats["levels"]?.AsArray() ?? [])
                .Where(level => (int?)level?["level"] > 0)
                .Select(level => ((double?)level?["bytesMovedIn"] ?? 0) / ((double?)stats["bytesLanded"] ?? 0))];
            ScanCost scan = subject.Scan(subject.RandomRecords(500), length: 200);

            // Too little for the collector to start, so only the tree's own merges drop anything.
            subject.Overwrite(times: 0.4);
            double space = ((double?)subject.Stats?["fileBytes"] ?? 0) / bench.DataBytes;
            Bench.Row(
                k is null ? "lsa" : $"iam, k = {k}",
                string.Join(" + ", writes.Select(level => $"{level:F2}")),
                $"{writes.Sum():F2}",
                $"{Predicted(writes.Length, k):F2}",
                $"{scan.Reads:F1}",
                $"{space:F2}");
        }
    }

    private static double Predicted(int levels, int? k)
    {
        double splits = 2 * Enumerable.Range(1, Math.Max(0, levels - 1)).Sum(level => Math.Pow(2 / FanOut, level));
        return splits + levels
            + (k is { } most && MixedLevel <= levels ? (FanOut / (2 * most)) + ((levels - MixedLevel) * FanOut / 2) : 0);
    }
}
