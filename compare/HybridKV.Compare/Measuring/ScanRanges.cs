namespace HybridKV.Compare.Measuring;

/// <summary>Which records a scan reads.</summary>
internal static class ScanRanges
{
    public static int Length(int records) => Math.Min(2000, records);

    /// <summary>A uniformly chosen position in key order from which a whole scan fits.</summary>
    public static int NextStart(Random random, int records) => random.Next(records - Length(records) + 1);
}
