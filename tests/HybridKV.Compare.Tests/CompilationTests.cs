using HybridKV.Compare.Engines;
using HybridKV.Compare.Running;

namespace HybridKV.Compare.Tests;

/// <summary>A figure taken with other runtime settings is not one that a user would see.</summary>
public sealed class CompilationTests
{
    private const string RuntimeSetting = "(?i)Tiered|ReadyToRun|gcServer|gcConcurrent|System.GC";

    [Fact]
    public void A_worker_is_given_no_setting_for_compilation_or_garbage_collection() => Assert.All(
        TrialProcess.StartInfo(EngineCatalog.Hybrid.Worker).Environment
            .Where(variable => variable.Value != Environment.GetEnvironmentVariable(variable.Key)),
        variable => Assert.DoesNotMatch(RuntimeSetting, variable.Key));

    [Fact]
    public void No_worker_is_built_with_one() => Assert.All(
        [EngineCatalog.Hybrid, EngineCatalog.Legacy],
        engine => Assert.DoesNotMatch(
            RuntimeSetting, File.ReadAllText(Path.ChangeExtension(engine.Worker, "runtimeconfig.json"))));
}
