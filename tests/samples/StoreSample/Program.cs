using System.Reflection;
using System.Runtime.Loader;
using RocksDbSharp;

// StoreSample DIRECTORY: reads what an earlier run wrote, writes a large value, and reports in "name: value" lines.
string value = string.Join(',', Enumerable.Range(0, 2000));
try
{
    using RocksDb db = RocksDb.Open(new DbOptions().SetCreateIfMissing(), args[0]);
    Console.WriteLine($"found: {db.Get("key") == value}");
    db.Put("key", value);
    Console.WriteLine($"stored: {db.Get("key") == value}");
    Console.WriteLine($"stats: {db.GetProperty("hybrid.stats")?.ReplaceLineEndings(" ")}");
    if (OperatingSystem.IsLinux())
    {
        string mappings = File.ReadAllText("/proc/self/maps");
        Console.WriteLine($"journal mapped: {mappings.Contains(".journal-", StringComparison.Ordinal)}");
    }
}
catch (RocksDbException error)
{
    Console.Error.WriteLine($"open failed: {error.Message}");
    return 3;
}

foreach (Assembly assembly in AssemblyLoadContext.All.SelectMany(context => context.Assemblies))
{
    Console.WriteLine($"loaded {assembly.GetName().Name}: {assembly.Location}");
}

return 0;
