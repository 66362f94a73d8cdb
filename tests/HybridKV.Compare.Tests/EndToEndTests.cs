namespace HybridKV.Compare.Tests;

public sealed class EndToEndTests
{
    [Fact]
    public async Task Every_engine_runs_on_a_file_of_documents_and_only_the_users_files_remain()
    {
        using var sandbox = new Sandbox();
        string input = sandbox.Write("[red]in.jsonl", $"{{\"small\":1}}\n{{\"large\":\"{new string('x', 5000)}\"}}\n");

        (int exitCode, string output, string error) = await sandbox.RunAsync("--size", "1MiB", "--input", input);

        Assert.True(exitCode == 0, error);
        const string Figure = @" +[\d.,]+ +\|";
        const string WithRatio = @" +[\d.,]+ +\([\d.]+×\) \|";
        Assert.Matches(@"HybridKV \| +RocksDB \| +BlobDB \| +FASTER", output);
        Assert.Matches($@"Settled load, MB/s +\|{WithRatio}{Figure}{WithRatio}{WithRatio}", output);
        Assert.Matches($@"Warm scan of \d+, ms +\|{WithRatio}{Figure}{WithRatio} +no scan", output);
        Assert.DoesNotContain('\e', output);
        Assert.Contains("FASTER: loading", error);
        Assert.Equal(["[red]in.jsonl"], sandbox.Entries);
    }
}
