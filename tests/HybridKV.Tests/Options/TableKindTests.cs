using HybridKV.Offline;
using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Options;

/// <summary>
/// Other kinds of table and memtable, and the options that keep new values inline but leave old pointers readable.
/// </summary>
public class TableKindTests : OptionFixture
{
    private const string Cuckoo = "table_factory={id=CuckooTable};allow_mmap_reads=true";
    private const string Alone = "allow_concurrent_memtable_write=false";

    public static TheoryData<string, string> Rules => new()
    {
        { $"inplace_update_support=true;{Alone}", "inplace_update_support" },
        { $"enable_blob_files=true;enable_blob_direct_write=true;{Alone}", "enable_blob_direct_write" },
        { "db_paths", "db_paths" },
        { "cf_paths", "cf_paths" },
    };

    [Theory]
    [InlineData("table_factory={id=PlainTable;hash_table_ratio=0};allow_mmap_reads=true")]
    [InlineData("table_factory={id=PlainTable};prefix_extractor=fixed:10;allow_mmap_reads=true")]
    [InlineData($"memtable_factory=prefix_hash:64;prefix_extractor=fixed:10;{Alone}")]
    [InlineData($"memtable_factory=hash_linkedlist:64;prefix_extractor=fixed:10;{Alone}")]
    [InlineData($"memtable_factory=vector;{Alone}")]
    [InlineData("block_based_table_factory={index_type=kHashSearch;whole_key_filtering=false};prefix_extractor=fixed:10")]
    [InlineData("enable_blob_files=true;min_blob_size=0;enable_blob_garbage_collection=true")]
    [InlineData("experimental_mempurge_threshold=1.0;write_buffer_size=64K")]
    [InlineData("recycle_log_file_num=2")]
    public void Collection_keeps_the_live_values_and_drops_the_dead(string text)
    {
        using (RocksDb db = Open(text))
        {
            for (int round = 0; round < 6; round++)
            {
                Fill(db, 300 - (round * 20), round);
                db.Settle();
            }
        }

        using RocksDb reopened = Open(text);
        Assert.All(Enumerable.Range(0, 300), key =>
            Assert.Equal(ValueOf(key, Math.Min(5, (299 - key) / 20)), reopened.Get(Sample.Key(key))));
        Assert.InRange(Scratch.ValueFileBytes(), 300 * 200, 300 * 350);
    }

    [Theory]
    [MemberData(nameof(Rules))]
    public void New_values_stay_inline_and_old_pointers_still_read_and_are_collected(string setting, string option)
    {
        using (RocksDb earlier = Open())
        {
            Fill(earlier, 200);
        }

        using RocksDb db = RocksDb.Open(With(setting), Scratch.Db);
        AssertFilled(db, 200);
        Assert.Contains(option, (string)db.Stats()["families"][0]["inlineBecause"]);

        byte[] forged = Stock(db, Sample.Key(0));
        Fill(db, 200, round: 1);
        db.Settle();
        Assert.Empty(Scratch.ValueFiles());
        AssertFilled(db, 200, round: 1);

        db.Put(Sample.Key(0), forged);
        Assert.Equal(forged, db.Get(Sample.Key(0)));
    }

    [Fact]
    public void A_longer_value_is_not_put_in_place_under_a_range_delete()
    {
        using RocksDb db = Open($"inplace_update_support=true;{Alone}");
        Fill(db, 50, length: 100);
        using var batch = new WriteBatch();
        db.Write(batch.DeleteRange(Sample.Key(0), 11, Sample.Key(50), 11));
        Fill(db, 50, round: 1);
        AssertFilled(db, 50, round: 1);
    }

    [Fact]
    public void A_family_of_cuckoo_tables_stays_inline()
    {
        OnStock(() => WriteEveryOther(first: 0));
        WriteEveryOther(first: 1);

        using RocksDb db = Open(Cuckoo);
        db.CompactRange((byte[])null, null);
        AssertFilled(db, 100);
        Assert.Empty(Scratch.ValueFiles());
    }

    /// <summary>Format 1's release separated the values of such a family, beside any that stock RocksDB had written.</summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_family_of_cuckoo_tables_that_has_pointers_keeps_every_value(bool revertsFirst)
    {
        OnStock(() => WriteEveryOther(first: 0));
        using (RocksDb released = Open(Cuckoo))
        {
            Indexing.Families families = Databases.Database.Find(released.Handle).Families;
            families.PrepareForPointers(families.Default);
            Enumerable.Range(0, 50).ToList().ForEach(key => released.Put(Sample.Key((2 * key) + 1), ValueOf((2 * key) + 1)));
            released.Flush(Wait);
            Assert.NotEmpty(Scratch.ValueFiles());
        }

        if (revertsFirst)
        {
            Migration.Revert(new Target(Scratch.Db), _ => { }, default);
        }

        Scratch.Options = revertsFirst ? null : Scratch.Options with { Threshold = 1000 };
        using RocksDb db = Open(Cuckoo);
        db.Put(Sample.Key(100), ValueOf(100));
        db.CompactRange((byte[])null, null);
        AssertFilled(db, 101);
    }

    private byte[] Stock(RocksDb db, byte[] key) =>
        Unpatched.Api.rocksdb_get(db.Handle, Keep(new ReadOptions()).Handle, key, 11, null);

    private void WriteEveryOther(int first)
    {
        using RocksDb db = Open(Cuckoo);
        Enumerable.Range(0, 50).ToList().ForEach(key => db.Put(Sample.Key((2 * key) + first), ValueOf((2 * key) + first)));
        db.Flush(Wait);
    }

    private unsafe DbOptions With(string setting)
    {
        DbOptions options = OptionsOf(setting.Contains('=') ? setting : "");
        nint* paths = stackalloc nint[]
        {
            Native.Instance.rocksdb_dbpath_create(Scratch.Db, 1 << 30),
            Native.Instance.rocksdb_dbpath_create(Scratch.PathOf("cold"), 1 << 30),
        };
        Native.Instance.rocksdb_options_set_db_paths(options.Handle, (nint)paths, setting == "db_paths" ? 2u : 0);
        Native.Instance.rocksdb_options_set_cf_paths(options.Handle, (nint)paths, setting == "cf_paths" ? 2u : 0);
        return options;
    }
}
