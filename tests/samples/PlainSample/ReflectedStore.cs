using System.Reflection;

namespace PlainSample;

/// <summary>Stores a large value through whichever RocksDbSharp lies beside the program, on whichever runtime that is.</summary>
internal static class ReflectedStore
{
    public static void Run(string path)
    {
        Assembly binding = Assembly.Load("RocksDbSharp");
        dynamic options = Activator.CreateInstance(binding.GetType("RocksDbSharp.DbOptions")!)!;
        options.SetCreateIfMissing(true);
        MethodInfo open = binding.GetType("RocksDbSharp.RocksDb")!.GetMethods()
            .Single(method => method.Name == "Open" && method.GetParameters().Length == 2);
        dynamic db = open.Invoke(null, new object[] { options, path })!;
        string value = new('v', 5000);
        db.Put("key", value);
        Console.WriteLine($"runtime: {Environment.Version.Major}");
        Console.WriteLine($"stored: {db.Get("key") == value}");
        Console.WriteLine($"stats: {db.GetProperty("hybrid.stats")}");
        db.Dispose();
    }
}
