using HybridKV.Cli.Tests.Harness;

namespace HybridKV.Cli.Tests;

public sealed class LateLoadingTests : IDisposable
{
    private readonly Workspace _space = new();

    public void Dispose() => _space.Dispose();

    [Theory]
    [InlineData("load-from")]
    [InlineData("context")]
    [InlineData("collectible")]
    public void Code_loaded_late_has_the_plugin_before_any_of_it_runs(string how)
    {
        Outcome outcome = _space.HybridRun("--", Built.Plain, "host", how, Built.StoreDll, "db").AssertRanOnPlugin();
        Assert.Equal("True", outcome.Single("ready before first use"));
    }

    [Theory]
    [InlineData("late-resolver")]
    [InlineData("late-default-resolver")]
    public void A_binding_that_the_host_resolves_on_first_use_gets_the_plugin(string how) =>
        _space.HybridRun("--", Built.Plain, "host", how, Built.StoreDll, "db").AssertRanOnPlugin();

    [Fact]
    public void A_second_copy_of_the_binding_stops_the_program() =>
        _space.HybridRun("--", Built.Plain, "host", "twice", Built.StoreDll, "db")
            .AssertRefused(125, "second copy of RocksDbSharp");
}
