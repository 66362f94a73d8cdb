using System.Runtime.InteropServices;
using RocksDbSharp;

namespace BindingSample;

/// <summary>Calls the C functions that bindings import in different ways, and prints their effects.</summary>
internal static unsafe class ChangedCalls
{
    private static readonly nint PrefixName = Marshal.StringToCoTaskMemUTF8("first_two_bytes");

    private static Native Api => Native.Instance;

    public static void Run(string path)
    {
        Directory.CreateDirectory(path);
        using (RocksDb db = Filled(Path.Join(path, "prefixed"), WithBloomAndPrefix))
        {
            using Iterator each = db.NewIterator(null, Schema.Keep(new ReadOptions().SetPrefixSameAsStart(true))).Seek("03");
            int count = 0;
            for (; each.Valid(); each.Next())
            {
                count++;
            }

            // Ten bits for each of a thousand keys.
            string filterBytes = db.GetProperty("rocksdb.aggregated-table-properties")
                .Split("filter block size=")[1].Split(';')[0];
            Console.WriteLine($"saw: {count} keys with the prefix, a filter of {int.Parse(filterBytes, null) / 1000} KB");
            NoteSize(db);
            NoteFileDeletions(db);
#if BEFORE_9 && !BEFORE_7
            nint reading = Api.rocksdb_readoptions_create();
            bool mayExist = Api.rocksdb_key_may_exist(db.Handle, reading, "0001"u8.ToArray(), 4, 0, out _, 0, 0, 0);
            Console.WriteLine($"saw: may exist {mayExist}");
            Console.WriteLine($"saw: creates {Api.rocksdb_options_get_create_if_missing(Api.rocksdb_options_create())}");
#endif
        }

        NoteRarerOpens(path);
#if BEFORE_9
        using RocksDb plain = Filled(Path.Join(path, "plain"), options => options.SetAllowMmapReads(true)
            .SetPlainTableFactory(0, 10, 0.75, 16).SetPrefixExtractor(SliceTransform.CreateFixedPrefix(2)));
        Console.WriteLine($"saw: {plain.Get("0123")} in a plain table");
#endif
    }

    /// <summary>Their parameters are the same in C, but old bindings declare some with other types.</summary>
    private static void NoteRarerOpens(string path)
    {
        string value = new('v', 5000);
        using (RocksDb expiring = RocksDb.OpenWithTtl(Schema.ForDatabase(), Path.Join(path, "ttl"), 3600))
        {
            expiring.SetOptions([new("write_buffer_size", "1048576")]);
            expiring.Put("key", value);
            Console.WriteLine($"saw: under a TTL {expiring.Get("key") == value}");
        }

        using (RocksDb writer = RocksDb.Open(Schema.ForDatabase(), Path.Join(path, "logged")))
        {
            writer.Put("key", value);
            nint log = Api.rocksdb_get_updates_since(writer.Handle, 0, 0, out nint _);
            ulong sequence;
            nint batch = Api.rocksdb_wal_iter_get_batch(log, (nint)(&sequence));
            Api.rocksdb_writebatch_data(batch, out nuint length);
            Console.WriteLine($"saw: write {sequence} of {length} bytes in the WAL");
            Api.rocksdb_wal_iter_destroy(log);
        }

        using RocksDb reader = RocksDb.OpenReadOnly(Schema.ForDatabase(), Path.Join(path, "logged"), false);
        Console.WriteLine($"saw: read-only {reader.Get("key") == value}");
    }

    private static RocksDb Filled(string path, Action<DbOptions> choose)
    {
        DbOptions options = Schema.ForDatabase();
        choose(options);
        RocksDb db = RocksDb.Open(options, path);
        Enumerable.Range(0, 1000).ToList().ForEach(number => db.Put($"{number:D4}", $"value {number}"));
        Api.rocksdb_flush(db.Handle, Api.rocksdb_flushoptions_create());
        return db;
    }

    private static void WithBloomAndPrefix(DbOptions options)
    {
        options.SetBlockBasedTableFactory(
            Schema.Keep(new BlockBasedTableOptions().SetFilterPolicy(BloomFilterPolicy.Create(10, false))));
        nint inDomain = (nint)(delegate* unmanaged<nint, nint, nuint, byte>)&InDomain;
        options.SetPrefixExtractor(Api.rocksdb_slicetransform_create(
            0, (nint)(delegate* unmanaged<nint, void>)&Destroy,
            (nint)(delegate* unmanaged<nint, nint, nuint, nuint*, nint>)&Transform, inDomain,
#if BEFORE_9
            inDomain,
#endif
            (nint)(delegate* unmanaged<nint, nint>)&Name));
    }

    private static void NoteSize(RocksDb db)
    {
        (nint first, nint end, nuint length, ulong bytes) =
            (Marshal.StringToCoTaskMemUTF8("0"), Marshal.StringToCoTaskMemUTF8("1"), 1, 0);
        Api.rocksdb_approximate_sizes(
            db.Handle, 1, (nint)(&first), (nint)(&length), (nint)(&end), (nint)(&length), (nint)(&bytes));
        Console.WriteLine($"saw: the range has a size: {bytes > 0}");
    }

    private static void NoteFileDeletions(RocksDb db)
    {
        Enumerable.Range(0, 3).ToList().ForEach(_ => Api.rocksdb_disable_file_deletions(db.Handle));
        foreach (bool force in (bool[])[false, true])
        {
#if BEFORE_9
            Api.rocksdb_enable_file_deletions(db.Handle, force);
#else
            Api.rocksdb_enable_file_deletions(db.Handle);
#endif
            Console.WriteLine($"saw: deletions with force {force}: {db.GetProperty("rocksdb.is-file-deletions-enabled")}");
        }
    }

    [UnmanagedCallersOnly]
    private static void Destroy(nint state)
    {
    }

    [UnmanagedCallersOnly]
    private static nint Name(nint state) => PrefixName;

    [UnmanagedCallersOnly]
    private static byte InDomain(nint state, nint key, nuint length) => length >= 2 ? (byte)1 : (byte)0;

    [UnmanagedCallersOnly]
    private static nint Transform(nint state, nint key, nuint length, nuint* prefixLength)
    {
        *prefixLength = 2;
        return key;
    }
}
