namespace HybridKV.Compare.Results;

/// <summary>One table, and in a sentence or two the settings that it ran with. Its rows list the same engines in order.</summary>
internal sealed record Section(string Title, string Settings, IReadOnlyList<Row> Rows);

/// <summary>One measure of one workload.</summary>
/// <param name="Workload">Such as "Random load" or "YCSB A".</param>
/// <param name="Measure">Such as "Throughput" or "p99 latency".</param>
/// <param name="Unit">Such as "MB/s" or "µs". It is empty for a plain quotient.</param>
/// <param name="HigherIsBetter">True for rates, false for costs.</param>
/// <param name="Cells">One for each engine of the section.</param>
/// <param name="Headline">Whether it is among its workload's main rows, which a brief output or a chart would pick.</param>
internal sealed record Row(
    string Workload, string Measure, string Unit, bool HigherIsBetter, IReadOnlyList<Cell> Cells, bool Headline = true)
{
    /// <summary>The row, with ratios to the engine named <paramref name="stock"/> if that has a figure in it.</summary>
    public Row WithRatiosTo(string stock)
    {
        double? baseline = Cells.FirstOrDefault(cell => cell.Engine == stock)?.Median;
        return this with
        {
            Cells = [.. Cells.Select(cell => cell with { Ratio = cell.Engine == stock ? null : Gain(cell.Median, baseline) })],
        };
    }

    /// <summary>How many times better one figure of this row is than another, or null unless both are above zero.</summary>
    public double? Gain(double? figure, double? other) =>
        figure > 0 && other > 0 ? (HigherIsBetter ? figure / other : other / figure) : null;
}
