using System.Runtime.InteropServices;
using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Compatibility;

/// <summary>Families whose options would hand pointers to code that expects values.</summary>
public class InlineFamilyTests
{
    private static readonly nint FilterName = Marshal.StringToCoTaskMemUTF8("keep");
    private static readonly CompactionFilter KeepAll = new(_ => FilterName, Keep, _ => { }, 0);

    public static TheoryData<string, string> Reasons => new()
    {
        { "merge", "it has a merge operator" },
        { "filter", "it has a compaction filter" },
        { "comparator", "it has a custom comparator" },
        { "fifo", "it uses FIFO compaction" },
        { "merge_operator=uint64add", "it has a merge operator" },
        { "compaction_filter=RemoveEmptyValueCompactionFilter", "it has a compaction filter" },
        { "comparator=rocksdb.ReverseBytewiseComparator", "it has a custom comparator" },
        { "compaction_style=kCompactionStyleFIFO", "it uses FIFO compaction" },
    };

    [Theory]
    [MemberData(nameof(Reasons))]
    public void The_family_stays_inline_and_the_statistics_say_why(string setting, string reason)
    {
        using var scratch = new Scratch(Scratch.Tiny());
        ColumnFamilyOptions options = OptionsWith(setting);
        using RocksDb db = RocksDb.Open(Scratch.NewDbOptions(), scratch.Db, new ColumnFamilies { { "opened", options } });
        foreach (ColumnFamilyHandle family in new[] { db.GetColumnFamily("opened"), db.CreateColumnFamily(options, "created") })
        {
            using var batch = new WriteBatch();
            db.Put(Sample.Key(0), Sample.Value(0), family);
            db.Write(batch.Put(Sample.Key(1), Sample.Value(0), family));
            Assert.Equal([Sample.Value(0), Sample.Value(0)], db.ReadAll(family).Select(entry => entry.Value));
        }

        Assert.Empty(scratch.ValueFiles());
        Assert.Equal([null, reason, reason], db.Stats()["families"].AsArray().Select(family => (string)family["inlineBecause"]));
        db.Dispose();
        GC.KeepAlive(options);
    }

    [Theory]
    [MemberData(nameof(Reasons))]
    public void A_family_that_holds_pointers_is_refused(string setting, string reason)
    {
        using var scratch = new Scratch(Scratch.Tiny());
        using (RocksDb db = scratch.Open())
        {
            db.Put(Sample.Key(0), Sample.Value(0));
        }

        var families = new ColumnFamilies(OptionsWith(setting));
        string message =
            Assert.Throws<RocksDbException>(() => RocksDb.Open(Scratch.NewDbOptions(), scratch.Db, families)).Message;
        Assert.Contains(reason, message);
        Assert.Contains("hybrid revert", message);
        using RocksDb reopened = scratch.Open();
        Assert.Equal(Sample.Value(0), reopened.Get(Sample.Key(0)));
    }

    [Fact]
    public void Naming_the_default_comparator_is_no_reason()
    {
        using var scratch = new Scratch(Scratch.Tiny());
        using RocksDb db =
            RocksDb.Open(Scratch.NewDbOptions(), scratch.Db, new(OptionsWith("comparator=leveldb.BytewiseComparator")));
        db.Put(Sample.Key(0), Sample.Value(0));
        Assert.NotEmpty(scratch.ValueFiles());
    }

    [Fact]
    public unsafe void A_family_with_timestamps_works_beside_a_separated_one()
    {
        using var scratch = new Scratch(Scratch.Tiny());
        using RocksDb db = scratch.Open();
        ColumnFamilyHandle family = db.CreateColumnFamily(OptionsWith("comparator=leveldb.BytewiseComparator.u64ts"), "timed");
        (long time, WriteOptions write, ReadOptions read) = (7, new(), new());
        Native.Instance.rocksdb_put_cf_with_ts(
            db.Handle, write.Handle, family.Handle, Sample.Key(0), 11, (nint)(&time), 8, Sample.Value(0), 200);
        using var batch = new WriteBatch();
        Native.Instance.rocksdb_writebatch_put_cf_with_ts(
            batch.Handle, family.Handle, Sample.Key(1), 11, (nint)(&time), 8, Sample.Value(1), 200);
        db.Write(batch.Put(Sample.Key(2), Sample.Value(2)), write);

        Native.Instance.rocksdb_readoptions_set_timestamp(read.Handle, (nint)(&time), 8);
        Assert.Equal([Sample.Value(0), Sample.Value(1)], db.ReadAll(family, read).Select(entry => entry.Value));
        Assert.Equal(Sample.Value(2), db.Get(Sample.Key(2)));
    }

    private static ColumnFamilyOptions OptionsWith(string setting) => setting switch
    {
        "merge" => new ColumnFamilyOptions().SetUint64addMergeOperator(),
        "filter" => new ColumnFamilyOptions().SetCompactionFilter(KeepAll.Handle),
        "comparator" => new ColumnFamilyOptions().SetComparator(new StringComparator(StringComparer.Ordinal)),
        "fifo" => new ColumnFamilyOptions().SetCompactionStyle(Compaction.Fifo),
        _ => new ColumnFamilyOptions().With(setting),
    };

    private static char Keep(
        nint state, int level, nint key, nuint keyLength, nint value, nuint length, nint a, nint b, out byte changed) =>
        (char)(changed = 0);
}
