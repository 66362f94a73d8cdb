namespace HybridKV.StartupHook;

/// <summary>What <c>hybrid run</c> and the hook agree on. Only constants, so the tool never loads the hook itself.</summary>
internal static class HookContract
{
    public const string FileName = "HybridKV.StartupHook.dll";
    public const string LayoutVariable = "HYBRIDKV_LAYOUT";
    public const string ThresholdVariable = "HYBRIDKV_THRESHOLD";
    public const string MapJournalVariable = "HYBRIDKV_MAP_JOURNAL";

    /// <summary>The plugin reads this one itself.</summary>
    public const string VerboseVariable = "HYBRIDKV_VERBOSE";

    /// <summary>The exit code when the plugin cannot be turned on. <c>env</c> uses it for its own failures too.</summary>
    public const int RefusedExitCode = 125;
}
