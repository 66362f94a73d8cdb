using HybridKV.Compare.Engines;
using HybridKV.Compare.Running;

namespace HybridKV.Compare.Tests;

public sealed class CleanupTests
{
    [Fact]
    public async Task An_interrupted_run_leaves_nothing()
    {
        using var sandbox = new Sandbox();
        using var interrupt = new CancellationTokenSource();

        using (Comparison run = Create(sandbox, input: null))
        {
            await Assert.ThrowsAnyAsync<OperationCanceledException>(
                () => run.RunAsync((_, _) => interrupt.Cancel(), interrupt.Token));
            Assert.Single(sandbox.Entries);
        }

        Assert.Empty(sandbox.Entries);
    }

    [Fact]
    public async Task A_failed_worker_fails_the_run_with_its_reason_and_leaves_nothing()
    {
        using var sandbox = new Sandbox();

        using (Comparison run = Create(sandbox, sandbox.Write("in.jsonl", "{}")))
        {
            File.Delete(run.Dataset.DocumentCopy);

            var error = await Assert.ThrowsAsync<ComparisonException>(() => run.RunAsync((_, _) => { }, CancellationToken.None));

            Assert.StartsWith("RocksDB failed", error.Message);
            Assert.Contains(run.Dataset.DocumentCopy, error.Message);
        }

        Assert.Equal(["in.jsonl"], sandbox.Entries);
    }

    private static Comparison Create(Sandbox sandbox, string input) => new(
        new RunOptions(Size: 1 << 20, ValueSize: 4096, input, sandbox.Root, [EngineCatalog.Stock], HybridLayout.Auto, Codec.None),
        CancellationToken.None);
}
