using HybridKV.Compare.Results;

namespace HybridKV.Compare.Reports;

/// <summary>How a figure stands against its row's baseline.</summary>
internal enum Standing
{
    /// <summary>Within 5%, or the repeats overlap.</summary>
    Even,
    Better,
    Worse,
}

/// <summary>Compares the cells of a row.</summary>
internal static class Standings
{
    public const string Key = "A ratio says how many times better a median is than stock RocksDB's in the same run, " +
        "so above 1× is better in every row.";

    public const string ClaimsKey = "Each claim names its own quotient, so here a higher figure is not always better.";

    private const double Margin = 1.05;

    /// <summary>Stock, which is the one figure without a ratio. If no cell has a ratio, the first figure stands in.</summary>
    public static Cell? Baseline(this Row row) => row.Cells.FirstOrDefault(cell => cell is { Median: > 0, Ratio: null });

    public static Standing StandingOf(this Row row, Cell cell) =>
        row.Baseline() is not { } baseline || (cell.Min <= baseline.Max && baseline.Min <= cell.Max)
            ? Standing.Even
            : row.Gain(cell.Median, baseline.Median) switch
            {
                > Margin => Standing.Better,
                < 1 / Margin => Standing.Worse,
                _ => Standing.Even,
            };

    public static Standing Of(Claim claim) =>
        claim.Met switch { true => Standing.Better, false => Standing.Worse, null => Standing.Even };

    public static string CssClass(this Standing standing) => standing.ToString().ToLowerInvariant();
}
