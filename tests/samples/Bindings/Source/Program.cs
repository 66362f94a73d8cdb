using System.Globalization;
using System.Runtime.InteropServices;
using BindingSample;
using RocksDbSharp;

#if BEFORE_7
// This binding asks for libdl.so, which glibc has not had since 2.34. Under the plugin it needs no such help.
if (Environment.GetEnvironmentVariable("DOTNET_STARTUP_HOOKS") is null)
{
    NativeLibrary.SetDllImportResolver(
        typeof(RocksDb).Assembly,
        (name, _, _) => name == "libdl" && NativeLibrary.TryLoad("libdl.so.2", out nint library) ? library : 0);
}
#endif

try
{
    switch (args)
    {
        case ["history", string path, string seed, string steps]:
            History.Run(path, int.Parse(seed, CultureInfo.InvariantCulture), int.Parse(steps, CultureInfo.InvariantCulture));
            break;
        case ["dump", string path]:
            using (RocksDb db = Schema.Open(path))
            {
                History.NoteAll(db, Schema.FamiliesAt(path));
            }

            break;
        case ["stats", string path]:
            using (RocksDb db = Schema.Open(path))
            {
                Console.WriteLine($"stats: {db.GetProperty("hybrid.stats")}");
            }

            break;
        case ["count", string path, string steps]:
            Counter.Run(path, int.Parse(steps, CultureInfo.InvariantCulture));
            break;
        case ["one-key", string path, string choice]:
            RareOptions.Run(path, choice);
            break;
        case ["changed-calls", string path]:
            ChangedCalls.Run(path);
            break;
#if BEFORE_9
        case ["removed-call"]:
            Native.Instance.rocksdb_readoptions_set_managed(Native.Instance.rocksdb_readoptions_create(), true);
            break;
#endif
        case ["engines"]:
            _ = Native.Instance;
            File.ReadLines("/proc/self/maps").Where(line => line.Contains("/librocksdb", StringComparison.Ordinal))
                .Select(line => line[line.IndexOf('/')..]).Distinct().ToList()
                    .ForEach(path => Console.WriteLine($"engine: {path}"));
            break;
        default:
            return 64;
    }

    return 0;
}
catch (Exception fault)
    when (fault is RocksDbException or NotSupportedException or InvalidDataException or TypeInitializationException)
{
    Console.Error.WriteLine($"{fault.GetType().Name} on {RuntimeInformation.FrameworkDescription}: {fault.Message}");
    return 3;
}
