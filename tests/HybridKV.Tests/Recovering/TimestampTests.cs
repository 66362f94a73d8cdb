using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Recovering;

/// <summary>RocksDB adds timestamps to some writes after the plugin has seen them. A replay must come out the same.</summary>
public sealed class TimestampTests : IDisposable
{
    private readonly Scratch _scratch = new(null);
    private readonly FaultyDisk _disk;

    public TimestampTests()
    {
        _disk = new FaultyDisk(_scratch.Db);
        _scratch.Options = Scratch.Tiny().On(_disk);
    }

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void A_database_with_a_ttl_loses_nothing_in_a_kill()
    {
        using RocksDb db = RocksDb.OpenWithTtl(Scratch.NewDbOptions(), _scratch.Db, 3600);
        for (int key = 0; key < 12; key++)
        {
            db.Put("unlogged", "gap", writeOptions: CrashRig.Unlogged);
            db.Put(Sample.Key(key), CrashRig.ValueOf(key));
            (key == 5 ? db : null)?.Store().Journal.Log.Flush(sync: false);
        }

        db.Remove(Sample.Key(0));
        using RocksDb recovered = RocksDb.OpenWithTtl(Scratch.NewDbOptions(), Kill(), 3600);
        recovered.CompactRange((byte[])null, null);
        Assert.Equal(Enumerable.Range(1, 11).Select(CrashRig.ValueOf), recovered.ReadAll().Select(entry => entry.Value));
    }

    [Fact]
    public unsafe void Nor_does_a_family_with_timestamps_of_the_programs_own()
    {
        var families =
            new ColumnFamilies { { "timed", new ColumnFamilyOptions().With("comparator=leveldb.BytewiseComparator.u64ts") } };
        using RocksDb db = RocksDb.Open(Scratch.NewDbOptions(), _scratch.Db, families);
        (long time, WriteOptions write, ReadOptions read, nint timed) = (7, new(), new(), db.GetColumnFamily("timed").Handle);
        db.Put(Sample.Key(0), Sample.Value(0));
        Native.Instance.rocksdb_put_cf_with_ts(
            db.Handle, write.Handle, timed, Sample.Key(0), 11, (nint)(&time), 8, Sample.Value(10), 200);
        db.Put(Sample.Key(1), Sample.Value(1));
        using var batch = new WriteBatch();
        Native.Instance.rocksdb_writebatch_put_cf_with_ts(
            batch.Handle, timed, Sample.Key(1), 11, (nint)(&time), 8, Sample.Value(11), 200);
        db.Write(batch.Put(Sample.Key(2), Sample.Value(2)), write);
        db.Put("unlogged", "gap", writeOptions: CrashRig.Unlogged);
        db.Put(Sample.Key(3), Sample.Value(3));

        using RocksDb recovered = RocksDb.Open(Scratch.NewDbOptions(), Kill(), families);
        Native.Instance.rocksdb_readoptions_set_timestamp(read.Handle, (nint)(&time), 8);
        Assert.Equal(
            [Sample.Value(10), Sample.Value(11)],
            recovered.ReadAll(recovered.GetColumnFamily("timed"), read).Select(each => each.Value));
        Assert.Equal(Enumerable.Range(0, 4).Select(key => Sample.Value(key)), recovered.ReadAll().Select(entry => entry.Value));
    }

    private string Kill()
    {
        FaultyDisk image = _disk.Kill(_scratch.PathOf("killed"));
        _scratch.Options = _scratch.Options.On(image);
        return image.Directory;
    }
}
