using System.Reflection;
using System.Reflection.Emit;
using HybridKV.Cli.Tests.Harness;

namespace HybridKV.Cli.Tests;

public sealed class IsolationTests : IDisposable
{
    private readonly Workspace _space = new();

    public void Dispose() => _space.Dispose();

    [Fact]
    public void The_plugin_takes_the_programs_binding_and_none_of_its_other_assemblies()
    {
        string program = _space.Install(Built.StoreDll);
        string[] dependencies = ["HybridKV.Values", "K4os.Compression.LZ4", "ZstdSharp"];
        foreach (string name in dependencies)
        {
            // New enough to satisfy any reference, and empty, so that using it fails.
            var impostor = new PersistedAssemblyBuilder(new AssemblyName($"{name}, Version=99.0.0.0"), typeof(object).Assembly);
            impostor.DefineDynamicModule(name);
            impostor.Save(_space.PathOf(name + ".dll"));
        }

        Outcome outcome = _space.HybridRun("--", program, "db").AssertRanOnPlugin();

        Assert.EndsWith(Shipped("RocksDbSharp"), outcome.Single("loaded RocksDbSharp"));
        Assert.All(dependencies, name => Assert.DoesNotContain(Shipped(name), outcome.Output));
    }

    [Fact]
    public void A_program_that_ships_the_plugin_uses_its_own_copy()
    {
        string program = InstallWithPlugin();
        Outcome outcome = _space.HybridRun("--layout", "vlog", "--", program, "db").AssertRanOnPlugin("vlog");
        Assert.EndsWith(Shipped("HybridKV"), outcome.Single("loaded HybridKV"));
    }

    [Fact]
    public void A_late_loaded_program_that_ships_the_plugin_uses_its_own_copy()
    {
        Outcome outcome = _space.HybridRun("--", Built.Plain, "host", "load-from", InstallWithPlugin(), "db").AssertRanOnPlugin();
        Assert.EndsWith(Shipped("HybridKV"), outcome.Single("loaded HybridKV"));
    }

    private string InstallWithPlugin()
    {
        string program = _space.Install(Built.StoreDll);

        // The plugin's dependencies lie beside the tests. They replace the sample's older ones, as in a real build.
        _space.AddFiles(Directory.GetFiles(AppContext.BaseDirectory, "*.dll"));
        return program;
    }

    // Only the end of the path, because the temporary directory may lie behind a link.
    private string Shipped(string assembly) => Path.Combine(Path.GetFileName(_space.Root), assembly + ".dll");
}
