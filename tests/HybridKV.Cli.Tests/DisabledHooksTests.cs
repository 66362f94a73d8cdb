using System.Text.Json.Nodes;
using HybridKV.Cli.Launching;
using HybridKV.Cli.Tests.Harness;

namespace HybridKV.Cli.Tests;

public sealed class DisabledHooksTests : IDisposable
{
    private readonly Workspace _space = new();

    public void Dispose() => _space.Dispose();

    [Theory]
    [InlineData("PlainSample.dll")]
    [InlineData("./PlainSample")]
    [InlineData("dotnet PlainSample.dll")]
    [InlineData("dotnet exec --roll-forward Major PlainSample.dll")]
    [InlineData("dotnet exec --runtimeconfig PlainSample.runtimeconfig.json other.dll")]
    public void A_program_with_hooks_disabled_is_refused(string command)
    {
        Install(hooks: false);
        _space.HybridRun(["--", .. command.Split(' '), "runtime"])
            .AssertRefused(125, "disables startup hooks", "StartupHookSupport");
    }

    [UnixFact]
    public void It_is_refused_through_a_link()
    {
        Install(hooks: "false");
        File.CreateSymbolicLink(_space.PathOf("link"), "PlainSample");
        _space.HybridRun("--", "./link", "runtime").AssertRefused(125, "disables startup hooks");
    }

    [Fact]
    public void A_program_with_hooks_expressly_enabled_runs()
    {
        Install(hooks: true);
        _space.HybridRun("--", "PlainSample.dll", "runtime").AssertSucceeded();
    }

    [Fact]
    public void The_setting_is_found_inside_a_single_file_program()
    {
        byte[] config = File.ReadAllBytes(Install(hooks: false));
        byte[] host = File.ReadAllBytes(Built.Plain);
        int headerOffset = host.IndexOf(SingleFileBundle.Marker) - sizeof(long);
        BitConverter.GetBytes((long)host.Length + config.Length).CopyTo(host, headerOffset);
        using (var bundle = new BinaryWriter(File.Create(_space.PathOf("single.exe"))))
        {
            bundle.Write([.. host, .. config]);
            Array.ForEach([6, 0, 1], bundle.Write);
            bundle.Write("bundle id");
            Array.ForEach([0L, 0L, host.Length, config.Length], bundle.Write);
        }

        _space.HybridRun("--", "./single.exe").AssertRefused(125, "single.exe' disables startup hooks");
    }

    private string Install(JsonNode hooks)
    {
        string file = Path.ChangeExtension(_space.Install(Built.PlainDll), ".runtimeconfig.json");
        JsonNode config = JsonNode.Parse(File.ReadAllText(file))!;
        config["runtimeOptions"]!["configProperties"] = new JsonObject { ["System.StartupHookProvider.IsSupported"] = hooks };
        File.WriteAllText(file, config.ToJsonString());
        return file;
    }
}
