using HybridKV.Compare.Engines;
using HybridKV.Compare.Reports;
using HybridKV.Compare.Results;

namespace HybridKV.Compare.Tests;

public sealed class EndToEndTests
{
    [Fact]
    public async Task Workers_run_a_file_of_documents_and_only_the_users_files_and_the_report_remain()
    {
        using var sandbox = new Sandbox();
        string input = sandbox.Write("[red]in.jsonl", $"{{\"small\":1}}\n{{\"large\":\"{new string('x', 5000)}\"}}\n");
        string saved = Path.Combine(sandbox.Root, "out");

        (int exitCode, string output, string error) = await sandbox.RunAsync(
            "--size", "128KiB", "--input", input, "--engines", "hybridkv-vlog-serial,rocksdb,rocksdb-6.2.2,append",
            "--workloads", "warm scan,ycsb", "--emulated", "it's tape", "--out", saved, "--brief");

        Assert.True(exitCode == 0, error);
        Report report = Assert.Single(JsonReport.Read(Path.Combine(saved, "report.json")));
        string legacy = EngineCatalog.Legacy.WhyNot(Needs.None);
        IReadOnlyList<Row> rows = Assert.Single(report.Sections).Rows;
        Assert.Equal([null, null, legacy, null], rows[0].Cells.Select(cell => cell.Reason));
        Assert.Equal([null, null, legacy, "no index"], rows[^1].Cells.Select(cell => cell.Reason));
        Assert.Equal(rows[0].Cells[0].Median / rows[0].Cells[1].Median, rows[0].Cells[0].Ratio);
        Assert.Equal("it's tape", report.Disk.Emulated);
        Assert.Contains(@"--emulated 'it'\''s tape'", report.CommandLine);
        Assert.Empty(report.Problems);
        Assert.Contains("[red]in.jsonl", output);
        Assert.Contains(rows, row => row.Unit == "MiB");
        Assert.DoesNotContain("memory, MiB", output);
        Assert.DoesNotContain('\e', output);
        Assert.Contains("RocksDB: YCSB A", error);
        Assert.Equal(["[red]in.jsonl", "out"], sandbox.Entries.Order(StringComparer.Ordinal));
    }
}
