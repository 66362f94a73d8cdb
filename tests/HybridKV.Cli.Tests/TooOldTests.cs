using System.Runtime.InteropServices;
using HybridKV.Cli.Tests.Harness;

namespace HybridKV.Cli.Tests;

public sealed class TooOldTests : IDisposable
{
    private static readonly Version Binding = typeof(RocksDbSharp.Native).Assembly.GetName().Version!;

    private readonly Workspace _space = new();

    public void Dispose() => _space.Dispose();

    [Theory]
    [InlineData("rocksdb/7.7.3.33461/lib/net6.0", "7.7.3.33461")]
    [InlineData("rocksdbsharp/6.2.2/lib/netstandard1.6", "6.2.2")]
    public void An_old_binding_is_refused_with_both_versions_and_the_fix(string package, string version)
    {
        string program = _space.Install(Built.PlainDll);
        _space.AddFiles(Built.Package($"{package}/RocksDbSharp.dll"));

        _space.HybridRun("--", program, "runtime")
            .AssertRefused(125, $"RocksDbSharp {version}", "too old", $"needs {Binding.ToString(2)} ", "NuGet package RocksDB");
    }

    [Fact]
    public void An_old_binding_that_loads_late_is_refused_too() =>
        _space.HybridRun("--", Built.Plain, "host", "load-from", Built.Package("rocksdb/7.7.3.33461/lib/net6.0/RocksDbSharp.dll"))
            .AssertRefused(125, "RocksDbSharp 7.7.3.33461 is too old");

    [Fact]
    public void An_old_runtime_is_refused_only_when_the_program_has_the_binding()
    {
        string program = Built.AppHost(_space.Install(Built.PlainDll));
        UseOldRuntime();

        // The tool's own apphost would be sent to the old runtime too.
        string[] command = [Built.ToolDll, "run", "--", program, "runtime"];
        Assert.Equal("6", _space.Run("dotnet", command).AssertSucceeded().Single("runtime"));

        _space.AddFiles(Built.Package($"rocksdb/{Binding}/lib/net6.0/RocksDbSharp.dll"));
        _space.Run("dotnet", command).AssertRefused(125, ".NET 6.0.36", "needs .NET 10", "net10.0");
    }

    [Fact]
    public void The_old_runtime_is_asked_for_by_a_name_that_exists_also_under_a_distributions_own_sdk()
    {
        Outcome evaluated = _space.Run(
            "dotnet", "msbuild", Built.Project, "-getProperty:OldRuntimePackage", "-p:NETCoreSdkRuntimeIdentifier=fedora.41-x64");

        Assert.Equal($"microsoft.netcore.app.runtime.{Built.RuntimeName}", evaluated.AssertSucceeded().Output.Trim());
    }

    // Lays the runtime package out as a .NET installation, and points apphosts at it.
    private void UseOldRuntime()
    {
        foreach (string file in Directory.GetFiles(Built.OldRuntime, "*", SearchOption.AllDirectories))
        {
            string name = Path.GetFileName(file);
            string part = name.Contains("hostfxr") ? "host/fxr" : "shared/Microsoft.NETCore.App";
            string directory = Directory.CreateDirectory(_space.PathOf($"old/{part}/6.0.36")).FullName;
            File.Copy(file, Path.Combine(directory, name));
        }

        _space.Variables[$"DOTNET_ROOT_{RuntimeInformation.ProcessArchitecture}".ToUpperInvariant()] = _space.PathOf("old");
        _space.Variables["DOTNET_SYSTEM_GLOBALIZATION_INVARIANT"] = "1";
    }
}
