using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Recovering;

/// <summary>RocksDB's WAL trails the journal, but whatever reads it sees every acknowledged write.</summary>
public sealed class WalReaderTests : IDisposable
{
    private readonly CrashRig _rig = new();

    public WalReaderTests()
    {
        _rig.Write(12);
        Assert.True(_rig.Db.Store().Journal.Log.IsBehind);
    }

    public void Dispose() => _rig.Dispose();

    [Theory]
    [InlineData(0UL)]
    [InlineData(ulong.MaxValue)]
    public void A_checkpoint_has_every_write_whether_it_flushes_or_copies_the_wal(ulong logSizeForFlush)
    {
        var copy = new FaultyDisk(_rig.NewPath());
        using (Checkpoint checkpoint = _rig.Db.Checkpoint())
        {
            checkpoint.Save(copy.Directory, logSizeForFlush);
        }

        _rig.AssertRecoversWhole(copy);
    }

    [Fact]
    public void A_copy_made_while_deletions_are_disabled_needs_no_journal()
    {
        _rig.Db.DisableFileDeletions();
        FaultyDisk copy = _rig.Kill();
        Array.ForEach(Directory.GetFiles(copy.Directory, "hybrid.journal*"), File.Delete);
        _rig.AssertRecoversWhole(copy);
    }

    [Fact]
    public void Updates_include_the_last_write_and_those_made_while_they_are_read()
    {
        ulong next = 1;
        using TransactionLogIterator log = _rig.Db.GetUpdatesSince(next);
        for (; log.Valid(); log.Next())
        {
            using WriteBatch batch = log.GetBatch(out ulong sequence);
            Assert.Equal(next++, sequence);
            Assert.True(sequence % 3 == 0 || batch.ToBytes().AsSpan().EndsWith(CrashRig.ValueOf((int)sequence - 1)));
            _rig.Write(sequence is 5 or 15 ? 3 : 0);
        }

        Assert.Equal(19UL, next);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Updates_have_the_programs_log_data_and_nothing_of_ours(bool afterKill)
    {
        using var rig = new CrashRig("WAL_ttl_seconds=1000");
        using var written = new WriteBatch();
        rig.Db.Write(written.PutLogData([1, 2, 3], 3).Put(Sample.Key(0), Sample.Value(0)).PutLogData([4], 1));
        if (afterKill)
        {
            rig.GoOnFrom(rig.Kill());
        }

        using TransactionLogIterator log = rig.Db.GetUpdatesSince(1);
        using WriteBatch read = log.GetBatch(out _);
        Assert.Equal(written.ToBytes()[sizeof(ulong)..], read.ToBytes()[sizeof(ulong)..]);
    }

    [Fact]
    public void The_wal_catches_up_by_itself_when_writes_pause()
    {
        using var rig = new CrashRig(change: plugin => plugin.Tuned(each => each with { SettlesInBackground = true }));
        for (int pause = 0; pause < 3; pause++)
        {
            rig.Write(6);
            SpinWait.SpinUntil(() => !rig.Db.Store().Journal.Log.IsBehind);
            FaultyDisk image = rig.Kill();
            JournalFrames.StripEntries(image.Directory);
            using RocksDb readOnly = rig.OpenReadOnly(image.Directory);
            rig.AssertWhole(readOnly);
        }
    }
}
