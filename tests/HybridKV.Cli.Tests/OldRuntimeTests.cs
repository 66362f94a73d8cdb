using System.Runtime.InteropServices;
using HybridKV.Cli.Tests.Harness;

namespace HybridKV.Cli.Tests;

public sealed class OldRuntimeTests : IDisposable
{
    private static readonly Version Binding = typeof(RocksDbSharp.Native).Assembly.GetName().Version!;

    private readonly Workspace _space = new();

    public void Dispose() => _space.Dispose();

    [Fact]
    public void An_old_runtime_is_refused_only_when_the_program_has_the_binding()
    {
        string program = Built.AppHost(_space.Install(Built.PlainDll));
        UseRuntime("6.0.36");

        // The tool's own apphost would be sent to the old runtime too.
        string[] command = [Built.ToolDll, "run", "--", program, "runtime"];
        Assert.Equal("6", _space.Run("dotnet", command).AssertSucceeded().Single("runtime"));

        _space.AddFiles(Built.Package($"rocksdb/{Binding}/lib/net6.0/RocksDbSharp.dll"));
        _space.Run("dotnet", command).AssertRefused(125, ".NET 6.0.36", "needs .NET 8", "net8.0");
    }

    [Theory]
    [InlineData("rocksdb/7.7.3.33461", "hybridkv")]
    [InlineData("rocksdb/11.12.0.7641", "program")]
    public void A_program_on_dotnet_8_gets_the_plugin(string package, string engine)
    {
        string program = Built.AppHost(_space.Install(Built.PlainDll));
        _space.AddFiles(Built.Package($"{package}/lib/net6.0/RocksDbSharp.dll"));
        _space.AddFiles(Directory.GetFiles(Built.Package($"{package}/runtimes/{Built.RuntimeName}/native")));
        UseRuntime("8.0.22");

        Outcome outcome = _space.Run("dotnet", Built.ToolDll, "run", "--", program, "reflect", "db").AssertRanOnPlugin();

        Assert.Equal("8", outcome.Single("runtime"));
        Assert.Contains($"\"engine\":\"{engine}\"", outcome.Single("stats"));
    }

    [Fact]
    public void The_old_runtime_is_asked_for_by_a_name_that_exists_also_under_a_distributions_own_sdk()
    {
        Outcome evaluated = _space.Run(
            "dotnet", "msbuild", Built.Project, "-getProperty:OldRuntimePackage", "-p:NETCoreSdkRuntimeIdentifier=fedora.41-x64");

        Assert.Equal($"microsoft.netcore.app.runtime.{Built.RuntimeName}", evaluated.AssertSucceeded().Output.Trim());
    }

    // Lays the runtime package out as a .NET installation, and points apphosts at it.
    private void UseRuntime(string version)
    {
        foreach (string file in Directory.GetFiles(Built.OldRuntime(version), "*", SearchOption.AllDirectories))
        {
            string name = Path.GetFileName(file);
            string part = name.Contains("hostfxr") ? "host/fxr" : "shared/Microsoft.NETCore.App";
            string directory = Directory.CreateDirectory(_space.PathOf($"old/{part}/{version}")).FullName;
            File.Copy(file, Path.Combine(directory, name));
        }

        _space.Variables[$"DOTNET_ROOT_{RuntimeInformation.ProcessArchitecture}".ToUpperInvariant()] = _space.PathOf("old");
        _space.Variables["DOTNET_SYSTEM_GLOBALIZATION_INVARIANT"] = "1";
    }
}
