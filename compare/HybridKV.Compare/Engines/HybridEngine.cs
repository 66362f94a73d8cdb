using System.Text.Json;
using RocksDbSharp;

namespace HybridKV.Compare.Engines;

/// <summary>The same calls as <see cref="StockEngine"/>, with the plugin turned on.</summary>
internal sealed class HybridEngine : IEngine
{
    // The plugin's memory comes out of the common budget, not on top of it.
    private const long PluginBytes = EngineSettings.CacheBytes / 2;
    private const long BlockCacheBytes = EngineSettings.CacheBytes - PluginBytes;

    public string Name => "hybridkv";

    public string Title => "HybridKV";

    public string Describe(EngineSettings settings) =>
        $"RocksDB's settings and calls, with the {settings.Layout.ToString().ToLowerInvariant()} layout for values from " +
        $"{ByteSize.Format(Options(settings).Threshold)}. The plugin gets {ByteSize.Format(PluginBytes)} and the block cache " +
        $"{ByteSize.Format(BlockCacheBytes)}.";

    public void Prepare(EngineSettings settings) => HybridPlugin.Enable(Options(settings));

    public IStore Open(string directory, EngineSettings settings) =>
        new RocksStore(directory, RocksTuning.Options(settings, Cache.CreateLru(BlockCacheBytes)), WaitUntilIdle);

    private static HybridOptions Options(EngineSettings settings) =>
        new() { Layout = settings.Layout, MemoryBudget = PluginBytes };

    public static void WaitUntilIdle(RocksDb db)
    {
        while (true)
        {
            using JsonDocument stats = JsonDocument.Parse(
                db.GetProperty("hybrid.stats")
                ?? throw new ComparisonException("The plugin is not active: the database has no hybrid.stats property."));
            if (!stats.RootElement.TryGetProperty("idle", out JsonElement idle) || idle.GetBoolean())
            {
                return;
            }

            Thread.Sleep(2);
        }
    }
}
