using System.Text.Json;
using HybridKV.Compare.Results;

namespace HybridKV.Compare.Reports;

/// <summary>Writes a report's files into an existing directory, replacing those of an earlier call.</summary>
internal static class ReportFiles
{
    public static void Write(Report report, string directory) =>
        File.WriteAllText(Path.Combine(directory, "report.json"), JsonSerializer.Serialize(report));
}
