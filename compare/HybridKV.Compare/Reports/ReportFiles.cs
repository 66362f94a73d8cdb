using System.Text;
using HybridKV.Compare.Results;

namespace HybridKV.Compare.Reports;

/// <summary>Writes a report's files into an existing directory, replacing those of an earlier call.</summary>
internal static class ReportFiles
{
    public static void Write(Report report, string directory) => Write([report], directory);

    /// <summary>Several runs stand side by side and are never merged, because a ratio holds only within its run.</summary>
    public static void Write(IReadOnlyList<Report> reports, string directory)
    {
        // First, so that the rest can be drawn again if this is cut short.
        Save("report.json", JsonReport.Of(reports));

        // Without a byte-order mark, Excel would garble µ and ×.
        Save("report.csv", '\uFEFF' + CsvReport.OfFigures(reports));
        Save("claims.csv", '\uFEFF' + CsvReport.OfClaims(reports));
        Save("report.html", HtmlReport.Of(reports));
        Save("headline.svg", ChartSheet.Of(reports, Charts.Headline));
        Save("ratios.svg", ChartSheet.Of(reports, Charts.Overview));

        // A full disk must not cost the earlier file.
        void Save(string name, string text)
        {
            string draft = Path.Combine(directory, $".{name}.{Guid.NewGuid():N}");
            try
            {
                File.WriteAllBytes(draft, Encoding.UTF8.GetBytes(text));
                File.Move(draft, Path.Combine(directory, name), overwrite: true);
            }
            finally
            {
                File.Delete(draft);
            }
        }
    }
}
