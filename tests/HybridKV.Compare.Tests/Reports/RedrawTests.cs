using HybridKV.Compare.Cli;
using HybridKV.Compare.Reports;

namespace HybridKV.Compare.Tests.Reports;

public sealed class RedrawTests : IDisposable
{
    private readonly Sandbox _sandbox = new();

    public RedrawTests()
    {
        ReportFiles.Write(Samples.Of(text: "first"), Directory.CreateDirectory(In("one")).FullName);
        ReportFiles.Write(Samples.Of(text: "second", emulated: "slow"), Directory.CreateDirectory(In("two")).FullName);
    }

    public void Dispose() => _sandbox.Dispose();

    [Fact]
    public async Task A_saved_report_gives_the_same_files_again()
    {
        Assert.Equal((0, ""), await RedrawAsync(In("two/report.json"), "--out", In("again")));

        Assert.Equal(Contents("two"), Contents("again"));
    }

    [Fact]
    public async Task Several_runs_share_the_files_which_can_be_redrawn_in_place()
    {
        Assert.Equal((0, ""), await RedrawAsync(In("one"), In("two"), "--out", In("both")));
        Assert.Equal((0, ""), await RedrawAsync(In("both"), "--out", In("both")));

        Assert.All(Contents("both"), text => Assert.Matches("(?s)first.*second", text));
    }

    [Fact]
    public async Task The_report_of_another_run_is_never_replaced()
    {
        string[] before = Contents("two");

        (int exitCode, string error) = await RedrawAsync(In("one"), "--out", In("two"));

        Assert.Equal(1, exitCode);
        Assert.Contains("another run", error);
        Assert.Equal(before, Contents("two"));
    }

    [Theory]
    [InlineData("\"suite\"", "\"sweet\"")]
    [InlineData("\"notes\": [", "\"notes\": [null,")]
    [InlineData("\"ext4\"", "null")]
    [InlineData("\"problems\"", "")]
    public async Task A_damaged_report_is_refused(string old, string replacement)
    {
        string path = _sandbox.Write("bad.json", File.ReadAllText(In("one/report.json")).Replace(old, replacement));

        (int exitCode, string error) = await RedrawAsync(path);

        Assert.Equal(1, exitCode);
        Assert.StartsWith($"error: {path} is not a report.json", error);
    }

    private static async Task<(int, string)> RedrawAsync(params string[] args)
    {
        using var error = new StringWriter();
        return (await CompareCommand.RunAsync(["redraw", .. args], TextWriter.Null, error, interactive: false), error.ToString());
    }

    private string In(string name) => Path.Combine(_sandbox.Root, name);

    private string[] Contents(string name) => [.. Directory.GetFiles(In(name)).Order().Select(File.ReadAllText)];
}
