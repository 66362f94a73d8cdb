using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Recovering;

/// <summary>Replay gives RocksDB each write that it lacks, under that write's own number, and none that it has.</summary>
public sealed class ExactlyOnceTests : IDisposable
{
    private readonly CrashRig _rig = new();

    public void Dispose() => _rig.Dispose();

    [Fact]
    public void Writes_that_the_wal_has_too_are_not_replayed()
    {
        WriteHalfToTheWal();
        _rig.AssertRecoversWhole(_rig.Kill());
    }

    [Fact]
    public void That_check_fails_if_nothing_is_replayed()
    {
        WriteHalfToTheWal();
        FaultyDisk image = _rig.Kill();
        JournalFrames.StripEntries(image.Directory);
        using RocksDb recovered = _rig.Open(image);
        Assert.Throws<Xunit.Sdk.EqualException>(() => _rig.AssertWhole(recovered));
        CrashRig.AssertHolds(recovered, Enumerable.Range(0, 6));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_crash_at_any_point_of_recovery_applies_nothing_twice(bool cutsPower)
    {
        WriteHalfToTheWal();
        _rig.Db.Put("unlogged", "gap", writeOptions: CrashRig.Unlogged);
        _rig.Write(3, CrashRig.Synced);
        FaultyDisk image = _rig.Kill();
        List<FaultyDisk> again = [];
        image.Wal.Before = () =>
            again.Add(
                cutsPower ? image.CutPower(_rig.NewPath(), new(again.Count), 0.5, cutsWal: true) : image.Kill(_rig.NewPath()));
        image.Before = (call, _) => (call is DiskCall.Read or DiskCall.Open ? null : image.Wal.Before)?.Invoke();
        using (_rig.Open(image))
        {
            (image.Before, image.Wal.Before) = (null, null);
        }

        Assert.True(again.Count > 10);
        again.ForEach(_rig.AssertRecoversWhole);
    }

    [Theory]
    [InlineData("default")]
    [InlineData(CrashRig.Merged)]
    public void Writes_that_were_flushed_are_not_replayed(string family)
    {
        _rig.Write(6);
        var options = new FlushOptions();
        Native.Instance.rocksdb_flush_cf(_rig.Db.Handle, options.Handle, _rig.Db.GetColumnFamily(family).Handle);
        GC.KeepAlive(options);
        _rig.AssertRecoversWhole(_rig.Kill());
        _rig.Write(6);
        _rig.AssertRecoversWhole(_rig.Kill());
    }

    [Fact]
    public void A_batch_with_a_dropped_family_in_it_keeps_its_other_writes()
    {
        _rig.Write(6);
        ColumnFamilyHandle doomed = _rig.Db.CreateColumnFamily(new ColumnFamilyOptions(), "doomed");
        using var batch = new WriteBatch();
        _rig.Db.Write(batch.Put(Sample.Key(0), Sample.Value(0), doomed).Put("also", "yes"));
        _rig.Write(3);
        _rig.Db.DropColumnFamily("doomed");
        _rig.Write(6);

        _rig.GoOnFrom(_rig.Kill());
        _rig.AssertWhole();
        Assert.Equal("yes", _rig.Db.Get("also"));
    }

    [Fact]
    public void Writes_whose_flush_left_nothing_do_not_hide_later_ones()
    {
        _rig.Write(6);
        Databases.Database.Find(_rig.Db.Handle).Flusher.FlushNow(_ => true);

        // These two cancel out, so no table records their numbers.
        var options = new WriteOptions();
        _rig.Db.Put(Sample.Key(999), Sample.Value(0));
        Native.Instance.rocksdb_singledelete(_rig.Db.Handle, options.Handle, Sample.Key(999), 11);
        GC.KeepAlive(options);
        _rig.Db.Flush(new FlushOptions());

        for (int life = 0; life < 3; life++)
        {
            _rig.GoOnFrom(_rig.Kill());
            _rig.AssertWhole();
            _rig.Write(3);
        }
    }

    [Fact]
    public void Replayed_writes_keep_their_sequence_numbers()
    {
        using var rig = new CrashRig("WAL_ttl_seconds=1000");
        List<ulong> numbers = [];
        for (int write = 0; write < 9; write++)
        {
            rig.Db.Put("unlogged", "gap", writeOptions: write % 2 == 0 ? CrashRig.Unlogged : null);
            rig.Write(1);
            numbers.Add(rig.Db.GetLatestSequenceNumber());
        }

        rig.GoOnFrom(rig.Kill());
        rig.AssertWhole();
        Assert.Equal(numbers[^1], rig.Db.GetLatestSequenceNumber());
        foreach (int write in (int[])[0, 3, 4, 6, 7])
        {
            using TransactionLogIterator log = rig.Db.GetUpdatesSince(numbers[write]);
            using WriteBatch batch = log.GetBatch(out ulong sequence);
            Assert.Equal(numbers[write], sequence);
            Assert.True(batch.ToBytes().AsSpan().EndsWith(CrashRig.ValueOf(write)));
        }
    }

    private void WriteHalfToTheWal()
    {
        _rig.Write(6);
        _rig.FlushWal(sync: false);
        _rig.Write(6);
    }
}
