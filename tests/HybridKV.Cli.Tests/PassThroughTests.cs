using System.Globalization;
using System.Text.Json;
using HybridKV.Cli.Launching;
using HybridKV.Cli.Tests.Harness;

namespace HybridKV.Cli.Tests;

public sealed class PassThroughTests : IDisposable
{
    private readonly Workspace _space = new();

    public void Dispose() => _space.Dispose();

    [Fact]
    public void Arguments_arrive_verbatim()
    {
        File.WriteAllText(_space.PathOf("file"), "expanded");
        string[] arguments =
        [
            "two words", "", "\"quoted\"", "it's", "back\\slash\\", "--help", "-h", "--version", "@file", "--", "--layout",
            "x", "--threshold=0", "[suggest]", "run", "*", "$HOME", "line\nbreak", "ключ", "\uFFFD", "",
        ];

        Outcome outcome = _space.HybridRun(["--", Built.Plain, "echo", .. arguments]).AssertSucceeded();

        Assert.Equal(arguments, JsonSerializer.Deserialize<string[]>(outcome.Output));
    }

    [Fact]
    public void The_streams_and_the_exit_code_are_the_programs()
    {
        using RunningProcess process = _space.Start(Built.Tool, "run", "--", Built.Plain, "copy", "42");
        Assert.Equal(new Outcome(42, "one\ntwo", "copied"), process.Finish("one\ntwo"));
    }

    [UnixFact]
    public void The_program_takes_over_the_process_and_gets_each_signal_once()
    {
        using RunningProcess process = _space.Start(Built.Tool, "run", "--", Built.Plain, "signals");

        // With no parent left to forward it, a terminal's Ctrl-C cannot arrive twice.
        Assert.Equal(process.Id.ToString(CultureInfo.InvariantCulture), process.ReadLine());
        foreach (string signal in (string[])["INT", "TERM", "HUP", "QUIT"])
        {
            _space.Run("sh", "-c", $"kill -s {signal} {process.Id}").AssertSucceeded();
            Assert.Equal("SIG" + signal, process.ReadLine());
        }

        Assert.Equal(new Outcome(0, "", ""), process.Finish());
    }

    [UnixFact]
    public void Death_by_a_signal_shows_in_the_exit_status() =>
        Assert.Equal(new Outcome(128 + 15, "", ""), _space.HybridRun("--", "sh", "-c", "kill -s TERM $$; echo survived"));

    [UnixFact]
    public void A_broken_pipe_is_fatal_again() =>
        Assert.Equal(new Outcome(128 + 13, "", ""), _space.HybridRun("--", "sh", "-c", "kill -s PIPE $$; echo survived"));

    [UnixFact]
    public void Signals_that_the_caller_ignores_stay_ignored()
    {
        const string Program = "kill -s HUP $$; kill -s INT $$; kill -s QUIT $$; echo survived";
        Outcome outcome = _space.Run("sh", "-c", "trap '' HUP INT QUIT; exec \"$0\" run -- sh -c \"$1\"", Built.Tool, Program);
        Assert.Equal(new Outcome(0, "survived\n", ""), outcome);
    }

    [UnixFact]
    public void The_tool_leaves_nothing_in_the_temporary_directory()
    {
        _space.Variables["TMPDIR"] = _space.Root;
        _space.HybridRun("--", "true").AssertSucceeded();
        Assert.Empty(Directory.GetFileSystemEntries(_space.Root));
    }

    [UnixFact]
    public void The_child_process_used_on_Windows_gets_its_arguments_and_variables_and_returns_its_exit_code()
    {
        Launch launch = Launch.Resolve(["sh", "-c", "[ \"$0\" = 'a b' ] && [ -z \"$HOME\" ] && exit $CODE", "a b"]);
        Assert.Equal(7, ChildProcess.Run(launch, new() { ["CODE"] = "7", ["HOME"] = null }));
    }
}
