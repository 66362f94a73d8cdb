using HybridKV.Compare.Engines;
using HybridKV.Compare.Running;
using Spectre.Console;

namespace HybridKV.Compare.Reports;

/// <summary>Prints a report as one table with notes. No string is ever read as markup.</summary>
internal static class TerminalReport
{
    private const int WidestNotes = 100;

    public static void Write(Report report, IAnsiConsole console)
    {
        var bold = new Style(decoration: Decoration.Bold);
        Table table = new Table().Border(console.Profile.Capabilities.Interactive ? TableBorder.Rounded : TableBorder.Ascii2);
        table.AddColumn(new TableColumn(Text.Empty));
        foreach (TrialResult result in report.Results)
        {
            table.AddColumn(new TableColumn(new Text(EngineCatalog.Named(result.Engine).Title, bold)).RightAligned());
        }

        foreach (Measure measure in report.Measures)
        {
            IEnumerable<Text> cells = report.Results.Select(result => new Text(measure.Cell(result, report.Stock)));
            table.AddRow([new Text(measure.Label), .. cells]);
        }

        console.Write(table);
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
