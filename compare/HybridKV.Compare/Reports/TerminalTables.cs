using HybridKV.Compare.Results;
using Spectre.Console;

namespace HybridKV.Compare.Reports;

/// <summary>Fits a section to a width: a column for each engine if they are few, or else a line for each, in several tables.</summary>
internal static class TerminalTables
{
    private const int Rule = 3;
    private const int LongestReason = 16;

    public static IEnumerable<Table> Of(Report report, Section section, int width)
    {
        Entry[] engines = [.. section.Rows[0].Cells.Select(cell => new Entry(Wording.TitleOf(report, cell.Engine)))];
        Column names = new("", [.. section.Rows.Select(row => new Entry(Wording.WithUnit(Wording.Name(row), row)))]);
        Column[] byEngine = [.. engines.Select((engine, index) =>
            Figures(engine.Text, [.. section.Rows.Select(row => (row, row.Cells[index]))]))];
        if (WidthOf([names, .. byEngine]) <= width)
        {
            return [Build([names, .. byEngine])];
        }

        // A workload's measures stay in one table if they can.
        List<List<Column>> tables = [];
        foreach (IGrouping<string, Row> workload in section.Rows.GroupBy(row => row.Workload))
        {
            Column[] columns = [.. workload.Select(row =>
                Figures(Wording.WithUnit(Wording.Name(row), row), [.. row.Cells.Select(cell => (row, cell))]))];
            for (int index = 0; index < columns.Length; index++)
            {
                if (tables.Count == 0 || WidthOf([.. tables[^1], .. index == 0 ? columns : [columns[index]]]) > width)
                {
                    tables.Add([new Column("", engines)]);
                }

                tables[^1].Add(columns[index]);
            }
        }

        return tables.Select(Build);
    }

    public static Table OfClaims(IEnumerable<Claim> claims)
    {
        Table table = new Table().AddColumns("Claim", "Source", "Claimed", "Measured");
        foreach (Claim claim in claims)
        {
            table.AddRow(
                Show(new Entry(claim.Description)),
                Show(new Entry(claim.Source)),
                Show(new Entry(claim.Claimed)),
                Show(new Entry($"{Wording.Measured(claim)} {Wording.Verdict(claim)}".TrimEnd(), Standings.Of(claim))));
        }

        return table;
    }

    /// <summary>Medians, spreads and ratios, each under its like.</summary>
    private static Column Figures(string heading, (Row Row, Cell Cell)[] cells)
    {
        int spread = cells.Max(each => Spaced(Wording.Spread(each.Cell)).Length);
        int ratio = cells.Max(each => Spaced(Bracketed(each.Cell)).Length);
        return new Column(heading, [.. cells.Select(each => EntryOf(each.Row, each.Cell))], IsFigures: true);

        Entry EntryOf(Row row, Cell cell) => cell.Median is null
            ? new Entry(cell.Reason ?? "n/a", MayWrap: cell.Reason?.Length > LongestReason)
            : new Entry(
                Wording.Figure(cell.Median) + Wording.Spread(cell).PadLeft(spread) + Bracketed(cell).PadLeft(ratio),
                cell.Ratio is null ? Standing.Even : row.StandingOf(cell));

        static string Bracketed(Cell cell) => cell.Ratio is null ? "" : $"({Wording.Ratio(cell.Ratio)})";

        static string Spaced(string text) => text.Length == 0 ? "" : $" {text}";
    }

    private static int WidthOf(List<Column> columns) => 1 + columns.Sum(column => column.Width + Rule);

    private static Table Build(List<Column> columns)
    {
        var table = new Table();
        foreach (Column column in columns)
        {
            var heading = new Text(Wording.Printable(column.Heading), new Style(decoration: Decoration.Bold));
            table.AddColumn(new TableColumn(heading) { Width = column.Width, Alignment = column.IsFigures ? Justify.Right : null });
        }

        for (int line = 0; line < columns[0].Entries.Length; line++)
        {
            table.AddRow(columns.Select(column => Show(column.Entries[line])));
        }

        return table;
    }

    private static Text Show(Entry entry) => new(Wording.Printable(entry.Text), entry.Standing switch
    {
        Standing.Better => new Style(Color.DodgerBlue1),
        Standing.Worse => new Style(Color.DarkOrange3),
        _ => Style.Plain,
    });

    private sealed record Entry(string Text, Standing Standing = Standing.Even, bool MayWrap = false);

    private sealed record Column(string Heading, Entry[] Entries, bool IsFigures = false)
    {
        public int Width { get; } = Math.Max(
            Entries.Max(entry => entry.MayWrap ? LongestReason : entry.Text.Length),
            Math.Max(Heading.Split(' ').Max(word => word.Length), Heading.Length / 3));
    }
}
