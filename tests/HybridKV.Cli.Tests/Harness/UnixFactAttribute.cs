namespace HybridKV.Cli.Tests.Harness;

/// <summary>A test that needs a POSIX shell, signals or file modes.</summary>
internal sealed class UnixFactAttribute : FactAttribute
{
    public UnixFactAttribute() => Skip = OperatingSystem.IsWindows() ? "Needs Unix." : null;
}
