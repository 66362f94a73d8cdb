using RocksDbSharp;

namespace BindingSample;

/// <summary>Reads and writes one large value, with an option that HybridKV's engine takes otherwise than the old ones.</summary>
internal static class RareOptions
{
    public static void Run(string path, string choice)
    {
        DbOptions options = Schema.ForDatabase();
        switch (choice)
        {
            case "fifo":
                options.SetCompactionStyle(Compaction.Fifo);
                break;
            case "first-format":
                options.SetBlockBasedTableFactory(Schema.Keep(new BlockBasedTableOptions().SetFormatVersion(1)));
                break;
#if !BEFORE_7
            case "statistics":
                Native.Instance.rocksdb_get_options_from_string(
                    options.Handle, System.Runtime.InteropServices.Marshal.StringToCoTaskMemUTF8("persist_stats_to_disk=true"),
                    options.Handle);
                break;
#endif
        }

        using RocksDb db = RocksDb.Open(options, path);
        Console.WriteLine($"found: {db.Get("key")?.Length}");
        db.Put("key", new string('v', 5000));
        Native.Instance.rocksdb_flush(db.Handle, Native.Instance.rocksdb_flushoptions_create());
    }
}
