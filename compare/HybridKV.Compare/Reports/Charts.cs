using HybridKV.Compare.Results;

namespace HybridKV.Compare.Reports;

/// <summary>Chooses what to chart.</summary>
internal static class Charts
{
    public const string Key = "Bars to the right (blue) are better than the baseline, and bars to the left (orange) are worse. " +
        "Grey is within 5%, or within the spread. Whiskers span the repeats.";

    private const string Product = "HybridKV";

    /// <summary>Every engine in one row.</summary>
    public static RatioChart OfRow(Report report, Row row, string? context = null) => new(
        Wording.WithUnit(Wording.Name(row), row),
        $"{(context is null ? "" : $"{context}. ")}{(row.HigherIsBetter ? "Higher" : "Lower")} is better." +
            (row.Baseline() is { } baseline ? $" Against {Wording.TitleOf(report, baseline.Engine)}." : ""),
        [.. row.Cells.Select(cell =>
            new Bar(Wording.TitleOf(report, cell.Engine), row, cell, Wording.Figure(cell.Median), IsProduct(report, cell)))]);

    public static IEnumerable<Row> MainRows(Section section) =>
        section.Rows.Where(row => row.Headline && row.Cells.Any(cell => cell.Median is not null));

    /// <summary>The trade that HybridKV is about, loading against cold scans, or failing those the run's first figures.</summary>
    public static IEnumerable<RatioChart> Headline(Report report)
    {
        (Section Section, Row Row)[] rows = [.. report.Sections.SelectMany(MainRows, (section, row) => (section, row))];
        return Find("settled").Concat(Find("cold", "scan", " 2,000").Concat(Find("cold")).Take(1)).Concat(rows)
            .DistinctBy(each => each.Row).Take(2).Select(each => OfRow(report, each.Row, each.Section.Title));

        IEnumerable<(Section Section, Row Row)> Find(params string[] words) => rows
            .Where(each => words.All(word => Wording.Name(each.Row).Contains(word, StringComparison.OrdinalIgnoreCase))).Take(1);
    }

    /// <summary>For each section, its first HybridKV engine against stock in every main row, won or lost.</summary>
    public static IEnumerable<RatioChart> Overview(Report report) =>
        from section in report.Sections
        let bars = (
            from row in MainRows(section)
            let cell = row.Cells.FirstOrDefault(cell => IsProduct(report, cell))
            where cell?.Ratio is not null
            select new Bar(Wording.Name(row), row, cell, $"{Wording.Figure(cell.Median)} {row.Unit}".TrimEnd())).ToArray()
        where bars.Length > 0
        select new RatioChart(section.Title, $"{Wording.TitleOf(report, bars[0].Cell.Engine)} against stock RocksDB.", bars);

    private static bool IsProduct(Report report, Cell cell) =>
        Wording.TitleOf(report, cell.Engine).StartsWith(Product, StringComparison.Ordinal);
}
