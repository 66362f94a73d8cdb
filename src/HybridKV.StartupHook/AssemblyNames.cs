namespace HybridKV.StartupHook;

/// <summary>The simple names of the assemblies that the hook brings together.</summary>
internal static class AssemblyNames
{
    public const string Binding = "RocksDbSharp";
    public const string Plugin = "HybridKV";
}
