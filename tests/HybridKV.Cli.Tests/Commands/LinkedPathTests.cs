using HybridKV.Cli.Tests.Harness;
using static HybridKV.Cli.Tests.Harness.InProcess;

namespace HybridKV.Cli.Tests.Commands;

/// <summary><c>a/link/..</c> is <c>b</c> to the kernel, and <c>a</c> to anyone who reads it as text.</summary>
public sealed class LinkedPathTests : CommandTests
{
    private string Spelled => Space.PathOf("a/link/..");

    [UnixFact]
    public void Databases_input_files_and_checkpoints_are_where_the_kernel_says()
    {
        Link();
        FileWith("id,text\n1,wrong\n", "a/in.csv");
        FileWith("id,text\n1,right\n", "b/in.csv");
        Ok("import", Space.PathOf("a/db"), Space.PathOf("a/in.csv"), "--key", "id");

        Ok("import", $"{Spelled}/db", $"{Spelled}/in.csv", "--key", "id");
        Ok("put", $"{Spelled}/db", "file", "--file", $"{Spelled}/in.csv");
        Ok("checkpoint", $"{Spelled}/db", $"{Spelled}/copy");

        Assert.Contains("right", Ok("get", Space.PathOf("b/copy"), "1"));
        Assert.Contains("right", Ok("get", Space.PathOf("b/copy"), "file"));
        Assert.Contains("wrong", Ok("get", Space.PathOf("a/db"), "1"));
        Hybrid("stats", Space.PathOf("a/missing/../db")).AssertRefused(ExitCodes.Failed, "There is no directory");
    }

    [UnixFact]
    public void So_is_the_program_to_run()
    {
        Link();
        File.CreateSymbolicLink(Space.PathOf("b/program"), "/bin/echo");

        Assert.Equal("found\n", Space.HybridRun("--", $"{Spelled}/program", "found").AssertSucceeded().Output);
    }

    private void Link()
    {
        Directory.CreateDirectory(Space.PathOf("a"));
        Directory.CreateSymbolicLink(Space.PathOf("a/link"), Directory.CreateDirectory(Space.PathOf("b/inner")).FullName);
    }
}
