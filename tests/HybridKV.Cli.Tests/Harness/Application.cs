using System.Security.Cryptography;
using RocksDbSharp;

namespace HybridKV.Cli.Tests.Harness;

/// <summary>Opens databases as the program that owns them would, with the plugin or without.</summary>
internal static class Application
{
    [ThreadStatic]
    private static HybridOptions? t_options;

    static Application() => HybridPlugin.Enable(_ => t_options);

    public static RocksDb Stock(string path, params string[] families) => Open(null, () => OpenWith(path, families));

    public static RocksDb Plugin(string path, params string[] families) => Open(new(), () => OpenWith(path, families));

    /// <param name="options">Null for stock RocksDB.</param>
    /// <param name="open">Makes the call.</param>
    public static RocksDb Open(HybridOptions? options, Func<RocksDb> open)
    {
        t_options = options;
        try
        {
            return open();
        }
        finally
        {
            t_options = null;
        }
    }

    public static DbOptions NewOptions() => new DbOptions().SetCreateIfMissing().SetCreateMissingColumnFamilies();

    /// <summary>Bytes that do not compress.</summary>
    public static byte[] Value(int seed, int length = 3000)
    {
        byte[] value = new byte[length];
        new Random(seed).NextBytes(value);
        return value;
    }

    public static void Flush(this RocksDb db, string family = "default")
    {
        var options = new FlushOptions();
        Native.Instance.rocksdb_flush_cf(db.Handle, options.Handle, db.GetColumnFamily(family).Handle);
        GC.KeepAlive(options);
    }

    /// <summary>Each key in hex, with its value's hash.</summary>
    public static List<string> Contents(this RocksDb db, string? family = null)
    {
        List<string> entries = [];
        using Iterator iterator = db.NewIterator(family is null ? null : db.GetColumnFamily(family));
        for (iterator.SeekToFirst(); iterator.Valid(); iterator.Next())
        {
            entries.Add($"{Convert.ToHexString(iterator.Key())} {Convert.ToHexString(SHA256.HashData(iterator.Value()))}");
        }

        return entries;
    }

    /// <summary>Changes if anything under the directory is created, deleted or written.</summary>
    public static string[] Fingerprint(string directory) =>
        [.. new DirectoryInfo(directory).EnumerateFileSystemInfos("*", SearchOption.AllDirectories)
            .Select(entry => $"{entry.FullName} {(entry as FileInfo)?.Length} {entry.LastWriteTimeUtc.Ticks}").Order()];

    private static RocksDb OpenWith(string path, string[] families)
    {
        var all = new ColumnFamilies();
        Array.ForEach(families, name => all.Add(name, new ColumnFamilyOptions()));
        return RocksDb.Open(NewOptions(), path, all);
    }
}
