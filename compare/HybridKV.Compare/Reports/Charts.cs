using HybridKV.Compare.Results;

namespace HybridKV.Compare.Reports;

/// <summary>Chooses what to chart.</summary>
internal static class Charts
{
    public const string Key = "Bars to the right (blue) are better than the baseline, and bars to the left (orange) are worse. " +
        "Grey is within 5%, or within the spread. Whiskers span the repeats.";

    private const string Product = "HybridKV";
    private const int MostOverviewBars = 8;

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
            .DistinctBy(each => each.Row).Take(2)
            .Select(each => OfRow(report, each.Row, each.Section.Settings.Split(". ")[0].TrimEnd('.')));

        IEnumerable<(Section Section, Row Row)> Find(params string[] words) => rows
            .Where(each => words.All(word => Wording.Name(each.Row).Contains(word, StringComparison.OrdinalIgnoreCase))).Take(1);
    }

    /// <summary>Each section's first HybridKV engine against stock in every main row, won or lost, all on one scale.</summary>
    public static IEnumerable<RatioChart> Overview(Report report)
    {
        (Section Section, Bar[] Bars)[] sections = [.. report.Sections.Select(section => (section, BarsOf(section).ToArray()))];
        Bar[] all = [.. sections.SelectMany(each => each.Bars)];
        return
            from each in sections
            from part in each.Bars.Chunk(MostOverviewBars).Index()
            select new RatioChart(
                each.Section.Title + (part.Index == 0 ? "" : ", continued"),
                $"{Wording.TitleOf(report, part.Item[0].Cell.Engine)} against stock RocksDB.",
                part.Item)
            { Scale = all };

        IEnumerable<Bar> BarsOf(Section section) =>
            from row in MainRows(section)
            let cell = row.Cells.FirstOrDefault(cell => IsProduct(report, cell))
            where cell?.Ratio is not null
            select new Bar(Wording.Name(row), row, cell, $"{Wording.Figure(cell.Median)} {row.Unit}".TrimEnd());
    }

    private static bool IsProduct(Report report, Cell cell) =>
        Wording.TitleOf(report, cell.Engine).StartsWith(Product, StringComparison.Ordinal);
}
