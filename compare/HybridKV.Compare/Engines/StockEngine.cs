using RocksDbSharp;

namespace HybridKV.Compare.Engines;

/// <summary>RocksDB with its values in the tree.</summary>
internal sealed class StockEngine : IEngine
{
    public string Name => "rocksdb";

    public string Title => "RocksDB";

    public string Describe(EngineSettings settings) =>
        $"Stock, with {RocksTuning.Description} and a {ByteSize.Format(EngineSettings.CacheBytes)} block cache.";

    public IStore Open(string directory, EngineSettings settings) =>
        new RocksStore(directory, RocksTuning.Options(settings, Cache.CreateLru(EngineSettings.CacheBytes)));
}
