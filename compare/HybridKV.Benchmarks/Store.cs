using RocksDbSharp;

namespace HybridKV.Benchmarks;

/// <summary>A loaded database in a temporary directory. Writes reuse its keys, so its live data never grows.</summary>
public sealed class Store : IDisposable
{
    private const int Records = 1 << 13;
    private const int KeyLength = 16;

    private readonly DirectoryInfo _directory = Directory.CreateTempSubdirectory("hybridkv-benchmarks-");
    private readonly DbOptions _options = new DbOptions().SetCreateIfMissing().SetCompression(Compression.No);
    private readonly byte[][] _keys;
    private int _next;

    /// <summary>Without <paramref name="plugin"/>, the process runs the untouched binding.</summary>
    public Store(int valueLength, HybridOptions? plugin)
    {
        if (plugin is not null)
        {
            HybridPlugin.Enable(plugin);
        }

        var random = new Random(1);
        _keys = [.. Enumerable.Range(0, Records).Select(_ => RandomBytes(random, KeyLength))];
        Value = RandomBytes(random, valueLength);
        Db = RocksDb.Open(_options, _directory.FullName);
        Array.ForEach(_keys, key => Db.Put(key, Value));
        Db.Flush(new FlushOptions().SetWaitForFlush(true));
        random.Shuffle(_keys);
    }

    public RocksDb Db { get; }

    public byte[] Value { get; }

    public byte[] NextKey() => _keys[_next++ & (Records - 1)];

    public void Dispose()
    {
        Db.Dispose();
        _directory.Delete(recursive: true);
    }

    private static byte[] RandomBytes(Random random, int length)
    {
        byte[] bytes = new byte[length];
        random.NextBytes(bytes);
        return bytes;
    }
}
