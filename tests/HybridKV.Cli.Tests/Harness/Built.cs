using System.Reflection;

namespace HybridKV.Cli.Tests.Harness;

/// <summary>Where the build left the tool, the samples and the old packages.</summary>
internal static class Built
{
    public static string ToolDll { get; } = Path.Combine(AppContext.BaseDirectory, "hybrid.dll");

    public static string Tool { get; } = AppHost(ToolDll);

    public static string StoreDll { get; } = Recorded("StoreSample");

    public static string Store { get; } = AppHost(StoreDll);

    public static string PlainDll { get; } = Recorded("PlainSample");

    public static string Plain { get; } = AppHost(PlainDll);

    public static string Project { get; } = Recorded("Project");

    /// <summary>The name that packages use for this system. A distribution's own build of .NET reports another.</summary>
    public static string RuntimeName { get; } = Recorded("RuntimeName");

    public static string OldRuntime(string version) => Package($"{Recorded("OldRuntime")}/{version}/runtimes/{RuntimeName}");

    /// <summary>The sample that is compiled against one of the bindings.</summary>
    public static string OnBinding(string name) => AppHost(Recorded(name));

    public static string Package(string path) => Path.Combine(Recorded("Packages"), path);

    public static string AppHost(string dll) => Path.ChangeExtension(dll, OperatingSystem.IsWindows() ? ".exe" : null);

    private static string Recorded(string key) =>
        typeof(Built).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>().Single(entry => entry.Key == key).Value!;
}
