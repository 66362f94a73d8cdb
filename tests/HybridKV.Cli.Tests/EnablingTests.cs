using HybridKV.Cli.Tests.Harness;

namespace HybridKV.Cli.Tests;

public sealed class EnablingTests : IDisposable
{
    private readonly Workspace _space = new();

    public void Dispose() => _space.Dispose();

    [Fact]
    public void An_unchanged_program_writes_a_store_that_it_can_read_only_through_the_tool()
    {
        _space.HybridRun("--", Built.Store, "db").AssertRanOnPlugin();
        Assert.NotEmpty(Directory.GetFiles(_space.PathOf("db"), "*.hkv"));

        Outcome stock = _space.Run(Built.Store, "db");
        Assert.StartsWith("open failed: ", stock.Error);
        Assert.Equal(3, stock.ExitCode);

        Assert.Equal("True", _space.HybridRun("--", Built.Store, "db").AssertRanOnPlugin().Single("found"));
    }

    [Fact]
    public void Options_reach_a_program_started_by_dotnet() =>
        _space.HybridRun("--layout", "VLog", "--threshold", "77", "--", "dotnet", Built.StoreDll, "db")
            .AssertRanOnPlugin("vlog", 77);

    [Fact]
    public void A_bare_dll_runs_from_the_working_directory()
    {
        _space.Install(Built.StoreDll);
        _space.HybridRun("--layout=trie", "--", "StoreSample.dll", "db").AssertRanOnPlugin("trie");
    }

    [UnixFact]
    public void A_wrapper_script_on_the_path_passes_the_plugin_on()
    {
        _space.Script("wrapper", $"#!/bin/sh\n'{Built.Store}' \"$@\"\n");
        _space.Variables["PATH"] = $"{_space.Root}:{Environment.GetEnvironmentVariable("PATH")}";
        _space.HybridRun("--", "wrapper", "db").AssertRanOnPlugin();
    }

    [Fact]
    public void An_inner_run_replaces_the_options_of_an_outer_one() =>
        _space.HybridRun("--layout", "vlog", "--", Built.Tool, "run", "--threshold", "9", "--", Built.Store, "db")
            .AssertRanOnPlugin("auto", 9);

    [Fact]
    public void A_hook_that_was_already_set_still_runs()
    {
        _space.Variables["DOTNET_STARTUP_HOOKS"] = Built.PlainDll;
        Assert.Contains("StoreSample", _space.HybridRun("--", Built.Store, "db").AssertRanOnPlugin().All("other hook"));
    }

    [Fact]
    public void The_sdk_runs_undisturbed() =>
        Assert.Equal(_space.Run("dotnet", "--version"), _space.HybridRun("--", "dotnet", "--version").AssertSucceeded());
}
