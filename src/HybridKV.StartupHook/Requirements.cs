using System.Reflection;

namespace HybridKV.StartupHook;

/// <summary>The oldest binding and runtime that the plugin runs on.</summary>
internal static class Requirements
{
    private const int OldestRuntime = 10;
    private static readonly Version OldestBinding = new(11, 12);

    /// <summary>Ends the process if the program falls short, naming every shortfall so that one rebuild mends them all.</summary>
    public static void Check(Assembly binding)
    {
        var shortfalls = new List<string>();
        Version? version = binding.GetName().Version;
        if (version is null || version < OldestBinding)
        {
            shortfalls.Add(
                $"its RocksDbSharp {version} is too old: HybridKV needs {OldestBinding} or later. " +
                $"Rebuild the program with version {OldestBinding} or later of the NuGet package RocksDB.");
        }

        if (Environment.Version.Major < OldestRuntime)
        {
            shortfalls.Add(
                $"its runtime, .NET {Environment.Version}, is too old: HybridKV needs .NET {OldestRuntime} or later. " +
                $"Rebuild the program for net{OldestRuntime}.0 or, unless it is self-contained, " +
                "set DOTNET_ROLL_FORWARD=LatestMajor.");
        }

        if (shortfalls.Count > 0)
        {
            Refusal.Exit(string.Join(" Also, ", shortfalls));
        }
    }
}
