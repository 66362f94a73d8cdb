using HybridKV.Compare.Results;
using Spectre.Console;

namespace HybridKV.Compare.Reports;

/// <summary>Prints a report as one table with notes. No string is ever read as markup.</summary>
internal static class TerminalReport
{
    private const int WidestNotes = 100;

    public static void Write(Report report, IAnsiConsole console)
    {
        var bold = new Style(decoration: Decoration.Bold);
        foreach (Section section in report.Sections)
        {
            Table table = new Table().Border(TableBorder.Ascii2).AddColumn(new TableColumn(new Text(section.Title, bold)));
            foreach (Cell cell in section.Rows[0].Cells)
            {
                string title = report.Engines.Single(engine => engine.Name == cell.Engine).Title;
                table.AddColumn(new TableColumn(new Text(title, bold)).RightAligned());
            }

            foreach (Row row in section.Rows)
            {
                IEnumerable<Text> cells = row.Cells.Select(
                    cell => new Text(cell.Reason ?? $"{cell.Median:0.00}{cell.Ratio: (0.00x)}"));
                table.AddRow([new Text($"{row.Workload} {row.Measure} {row.Unit}"), .. cells]);
            }

            console.Write(table);
        }

        int indent = report.Notes.Max(note => note.Topic.Length) + 2;
        foreach ((string topic, string text) in report.Notes)
        {
            console.Write(new Text(topic.PadRight(indent), bold));

            // Past Spectre, which would pad each line to the full width and break a long path in two.
            IEnumerable<string> lines = Wrap(text, Math.Min(WidestNotes, console.Profile.Width) - indent);
            console.Profile.Out.Writer.WriteLine(string.Join(Environment.NewLine + new string(' ', indent), lines));
        }
    }

    private static IEnumerable<string> Wrap(string text, int width)
    {
        // A file name may hold control characters, which a terminal would obey.
        string[] words = string.Concat(text.Select(c => char.IsControl(c) ? '?' : c)).Split(' ');
        string line = words[0];
        foreach (string word in words[1..])
        {
            if (line.Length + 1 + word.Length <= width)
            {
                line += $" {word}";
            }
            else
            {
                yield return line;
                line = word;
            }
        }

        yield return line;
    }
}
