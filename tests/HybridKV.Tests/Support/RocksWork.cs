using RocksDbSharp;

namespace HybridKV.Tests.Support;

/// <summary>Counts what RocksDB does for a database, whoever asks it.</summary>
internal sealed class RocksWork
{
    public DbOptions Options { get; } = Scratch.NewDbOptions().EnableStatistics();

    /// <summary>The keys that have been looked up.</summary>
    public long Gets => Ticker("rocksdb.number.keys.read") + Ticker("rocksdb.number.multiget.keys.read");

    /// <summary>Those, and the seeks and steps of the iterators that have been destroyed.</summary>
    public long KeysVisited => Gets + Ticker("rocksdb.number.db.seek") + Ticker("rocksdb.number.db.next");

    /// <summary>The deleted keys and old versions that those iterators have passed.</summary>
    public long KeysSkipped => Ticker("rocksdb.number.iter.skip");

    private long Ticker(string name) =>
        long.Parse(Options.GetStatisticsString().Split('\n').Single(line => line.StartsWith($"{name} ", StringComparison.Ordinal))
            .Split(' ')[^1], null);
}
