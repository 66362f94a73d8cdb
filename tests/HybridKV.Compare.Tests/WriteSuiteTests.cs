using HybridKV.Compare.Data;
using HybridKV.Compare.Engines;
using HybridKV.Compare.Reports;
using HybridKV.Compare.Results;
using HybridKV.Compare.Running;
using HybridKV.Compare.Suites;
using HybridKV.Compare.Workloads;

namespace HybridKV.Compare.Tests;

public sealed class WriteSuiteTests
{
    private const string Documents = "Documents with default options";

    [Theory]
    [InlineData("Full load at 4 KiB", 4096, 4096, "5")]
    [InlineData("Full load at 64 KiB", 4096, 65_536, "8")]
    [InlineData("Short load at 4 KiB", 1024, 4096, "2.8")]
    [InlineData("Short load at 1 KiB", 1024, 1024, "2 1.5")]
    [InlineData("Batches at 4 KiB", 2048, 4096, "3.5")]
    [InlineData("DisableWal at 4 KiB", 2048, 4096, "3.5")]
    [InlineData("Ascending keys at 4 KiB", 2048, 4096, "2")]
    [InlineData("Threads at 4 KiB", 2048, 4096, "3")]
    [InlineData("Synced at 1 KiB", 64, 1024, "1.1 1 1")]
    [InlineData("Synced at 4 KiB", 256, 4096, "1.1 1 1")]
    [InlineData("Mixed store from 1 thread", 100, 100, "1")]
    [InlineData("Mixed store from 8 threads", 100, 100, "1")]
    [InlineData("Tiny puts", 100, 100, "0.95 0.95")]
    [InlineData("Tiny batches", 100, 100, "0.95")]
    [InlineData("Tiny with DisableWal", 100, 100, "0.95")]
    [InlineData("Tiny from 8 threads", 100, 100, "0.95")]
    [InlineData("Tiny synced", 6, 100, "0.95 0.95 0.95")]
    public void A_title_picks_one_section_with_its_size_and_floors(string title, int mebibytes, int length, string floors)
    {
        Experiment section = Assert.Single(Plan(Suite.Writes, new() { Only = [title] }));

        Assert.Equal((mebibytes, length), (section.Dataset.ValueBytes >> 20, section.Dataset.MeanValueLength));
        Assert.Equal(title.Contains("DisableWal"), section.Settings.DisableWal);
        Assert.Equal(
            floors.Split(' ').Select(floor => $"at least {floor}×"),
            section.Claims.Select(rule => rule.Claimed).Where(bound => bound.Contains("least")));
    }

    [Fact]
    public void It_only_writes_and_only_against_stock() => Assert.All(Plan(Suite.Writes, new()), section =>
    {
        Assert.Equal([EngineCatalog.Hybrid, EngineCatalog.Stock], section.Engines);
        Assert.All(section.Workloads, workload => Assert.True(workload is Load or Overwrite));
    });

    [Fact]
    public void The_targets_suite_has_every_section_but_the_loads_that_it_makes_already() => Assert.Equal(
        ["Full load at 4 KiB", "Full load at 64 KiB"],
        Plan(Suite.Writes, new()).Select(each => each.Title).Except(Plan(Suite.Targets, new()).Select(each => each.Title)));

    [Fact]
    public void It_alone_repeats_three_times_unless_told_otherwise()
    {
        Assert.Equal(3, ArgumentTests.Read("--suite", "writes").Repeats);
        Assert.Equal(1, ArgumentTests.Read("--suite", "writes", "--repeats", "1").Repeats);
        Assert.Equal(1, ArgumentTests.Read("--suite", "targets").Repeats);
    }

    [Fact]
    public async Task Workers_run_each_kind_of_write_and_the_documents_row_says_why_it_was_not_run()
    {
        using var sandbox = new Sandbox();

        Report report = await RunAsync(sandbox, "batches at,disablewal at,synced at 4,mixed store from 8,documents");

        Assert.Equal(5, report.Sections.Count);
        Assert.All(report.Sections, section => Assert.All(
            section.Rows.Where(row => row.Measure == "p99 latency").SelectMany(row => row.Cells),
            cell => Assert.Equal(section.Title == Documents ? "not run: needs --documents" : null, cell.Reason)));
    }

    [Fact]
    public async Task A_file_of_documents_fills_half_the_size()
    {
        using var sandbox = new Sandbox();
        string file = sandbox.Write("in.jsonl", $"\"{new string('x', 2046)}\"\n");

        Report report = await RunAsync(sandbox, "documents", "--documents", file);

        Section section = Assert.Single(report.Sections);
        Assert.Equal(Documents, section.Title);
        Assert.Contains("512 KiB of values", section.Settings);
        Assert.All(report.Engines, engine => Assert.Contains("default options", engine.Tuning));
        Assert.Equal("at least 2.2×", report.Claims[0].Claimed);
        Assert.NotNull(report.Claims[0].Measured);
    }

    private static IReadOnlyList<Experiment> Plan(Suite suite, RunOptions options) =>
        suite.Plan(options, Dataset.OfRandomValues(suite.DefaultSize, RunOptions.DefaultValueSize));

    private static async Task<Report> RunAsync(Sandbox sandbox, string only, params string[] more)
    {
        string saved = Path.Combine(sandbox.Root, "out");
        (int exitCode, _, string error) = await sandbox.RunAsync(
            ["--suite", "writes", "--size", "1MiB", "--repeats", "1", "--only", only, "--out", saved, .. more]);

        Assert.True(exitCode == 0, error);
        return Assert.Single(JsonReport.Read(Path.Combine(saved, "report.json")));
    }
}
