using RocksDbSharp;

namespace HybridKV.Compare.Engines;

/// <summary>RocksDB's own key-value separation, from the same value size as HybridKV's.</summary>
internal sealed class BlobDbEngine : IEngine
{
    private static readonly int Threshold = new HybridOptions().Threshold;

    public string Name => "blobdb";

    public string Title => "BlobDB";

    public string Describe(EngineSettings settings) =>
        $"RocksDB's settings, with blob files for values from {ByteSize.Format(Threshold)}. " +
        "Garbage collection is off, in its favor: a load makes no garbage. " +
        $"Blobs and blocks share the {ByteSize.Format(EngineSettings.CacheBytes)} cache.";

    public IStore Open(string directory, EngineSettings settings)
    {
        Cache cache = Cache.CreateLru(EngineSettings.CacheBytes);
        DbOptions options = RocksTuning.Options(settings, cache);
        Native native = Native.Instance;
        native.rocksdb_options_set_enable_blob_files(options.Handle, 1);
        native.rocksdb_options_set_min_blob_size(options.Handle, (ulong)Threshold);
        native.rocksdb_options_set_blob_compression_type(options.Handle, (int)RocksTuning.CompressionOf(settings.Compression));
        native.rocksdb_options_set_blob_cache(options.Handle, cache.Handle);
        GC.KeepAlive(cache);

        // Its collector picks files by age, not by garbage, so in a load it would only rewrite live blobs.
        native.rocksdb_options_set_enable_blob_gc(options.Handle, 0);
        return new RocksStore(directory, options);
    }
}
