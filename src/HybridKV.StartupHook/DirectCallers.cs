using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.Metadata.Ecma335;
using System.Runtime.InteropServices;

namespace HybridKV.StartupHook;

/// <summary>
/// Warns of code that calls RocksDB through a binding of its own making, whose databases stay on stock. The startup hook and the
/// plugin both have this file, and the first of them does the watching.
/// </summary>
internal static unsafe class DirectCallers
{
    private const string Watched = "HybridKV.WatchesDirectCallers", Binding = "RocksDbSharp";

    public static void Watch()
    {
        AppDomain domain = AppDomain.CurrentDomain;
        if (domain.GetData(Watched) is null)
        {
            domain.SetData(Watched, true);
            domain.AssemblyLoad += (_, loaded) => Inspect(loaded.LoadedAssembly);
            Array.ForEach(domain.GetAssemblies(), Inspect);
        }
    }

    private static void Inspect(Assembly assembly)
    {
        string name = assembly.FullName?.Split(',')[0] ?? "";
        if (assembly.IsDynamic || name is Binding or "HybridKV" or "HybridKV.StartupHook"
            || name.StartsWith("System.", StringComparison.Ordinal)
            || !assembly.TryGetRawMetadata(out byte* start, out int length))
        {
            return;
        }

        // An import's name is in UTF-8, and a string that is handed to a loader is in UTF-16.
        var metadata = new ReadOnlySpan<byte>(start, length);
        bool namesOpen = metadata.IndexOf("rocksdb_open"u8) >= 0
            || metadata.IndexOf(MemoryMarshal.AsBytes("rocksdb_open".AsSpan())) >= 0;
        bool usesBinding = Array.Exists(assembly.GetReferencedAssemblies(), used => used.Name == Binding);
        if (usesBinding ? metadata.IndexOf("rocksdb_"u8) >= 0 && ImportsEngine(start, length) : namesOpen)
        {
            // Not Console.Error, which the program may have pointed elsewhere.
            using var error = new StreamWriter(Console.OpenStandardError());
            error.WriteLine(
                $"HybridKV: warning: {name} calls RocksDB through a binding of its own, and HybridKV works only under {Binding}. "
                + "The databases that it opens stay on stock RocksDB, and it must not be given one that is under the plugin.");
        }
    }

    private static bool ImportsEngine(byte* start, int length)
    {
        var reader = new MetadataReader(start, length);
        return Enumerable.Range(1, reader.GetTableRowCount(TableIndex.ModuleRef)).Any(row => reader
            .GetString(reader.GetModuleReference(MetadataTokens.ModuleReferenceHandle(row)).Name)
            .Contains("rocksdb", StringComparison.OrdinalIgnoreCase));
    }
}
