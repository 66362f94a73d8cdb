using HybridKV.Compare.Engines;
using HybridKV.Compare.Results;
using HybridKV.Compare.Running;

namespace HybridKV.Compare.Tests;

public sealed class CleanupTests
{
    [Fact]
    public async Task An_interrupted_run_keeps_its_figures_and_leaves_no_files()
    {
        using var sandbox = new Sandbox();
        using var interrupt = new CancellationTokenSource();
        List<string> turns = [];

        using (Comparison run = Create(sandbox, new() { Repeats = 2 }))
        {
            await Assert.ThrowsAnyAsync<OperationCanceledException>(() => run.RunAsync(Watch, () => { }, interrupt.Token));

            Assert.Equal(["RocksDB, repeat 1", "Plain append, repeat 1", "Plain append, repeat 2"], turns.Distinct());
            Report report = new ReportBuilder(run).Build("Stopped.");
            Assert.Equal([1, 1], report.Sections[0].Rows[0].Cells.Select(cell => cell.Samples.Count));
            Assert.Equal(["Stopped."], report.Problems);
            Assert.Single(sandbox.Entries);
        }

        Assert.Empty(sandbox.Entries);

        void Watch(RunProgress progress)
        {
            turns.Add(progress.Engine);
            if (progress.Engine.EndsWith('2'))
            {
                interrupt.Cancel();
                interrupt.Token.ThrowIfCancellationRequested();
            }
        }
    }

    [Fact]
    public async Task A_failed_engine_is_reported_with_its_reason_and_the_next_one_runs()
    {
        using var sandbox = new Sandbox();

        using (Comparison run = Create(sandbox, new() { Input = sandbox.Write("in.jsonl", $"\"{new string('x', 4000)}\"") }))
        {
            string copy = run.Experiments[0].Dataset.DocumentCopy;
            byte[] documents = File.ReadAllBytes(copy);
            File.Delete(copy);

            await run.RunAsync(_ => { }, () => File.WriteAllBytes(copy, documents), CancellationToken.None);

            Report report = new ReportBuilder(run).Build(unfinished: null);
            Assert.Contains("RocksDB failed", Assert.Single(report.Problems));
            Assert.Contains(copy, report.Problems[0]);
            Assert.Equal(["failed", null], report.Sections[0].Rows[0].Cells.Select(cell => cell.Reason));
        }

        Assert.Equal(["in.jsonl"], sandbox.Entries);
    }

    private static Comparison Create(Sandbox sandbox, RunOptions options) => new(
        options with
        {
            Size = 64 << 10,
            Directory = sandbox.Root,
            Engines = [EngineCatalog.Stock, EngineCatalog.Append],
            Workloads = ["load"],
        },
        CancellationToken.None);
}
