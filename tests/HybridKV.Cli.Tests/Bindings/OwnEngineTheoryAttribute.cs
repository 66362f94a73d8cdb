using HybridKV.Cli.Tests.Harness;

namespace HybridKV.Cli.Tests.Bindings;

/// <summary>
/// For a test that runs the samples without the plugin too. The old engines need libraries that not every machine has.
/// </summary>
public sealed class OwnEngineTheoryAttribute : TheoryAttribute
{
    private static readonly Lazy<bool> AllLoad = new(() =>
    {
        using var space = new Workspace();
        return Array.TrueForAll(BindingTests.Samples, sample => space.Run(Built.OnBinding(sample), "engines").ExitCode == 0);
    });

    public OwnEngineTheoryAttribute() =>
        Skip = AllLoad.Value ? null : "The engines of RocksDB 6.2.2 and 7.7.3 need x86-64 Linux with libsnappy.so.1.";
}
