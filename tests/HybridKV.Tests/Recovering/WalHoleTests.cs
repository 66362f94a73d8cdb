using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Recovering;

/// <summary>A power cut can take the end of one WAL file and leave the next whole.</summary>
public class WalHoleTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(10)]
    public void The_journal_fills_a_hole_between_two_files(int tornBytes)
    {
        using var rig = new CrashRig();
        rig.Write(6, CrashRig.Synced);
        rig.FlushWal(sync: false);
        long kept = new FileInfo(rig.Disk.Wal.Files.Single()).Length;
        rig.Write(6, CrashRig.Synced);
        EndWalFile(rig);
        rig.Write(6, CrashRig.Synced);
        rig.FlushWal(sync: false);

        FaultyDisk image = rig.Kill();
        Assert.Equal(2, image.Wal.Files.Length);
        WalShadow.CutTo(image.Wal.Files[0], kept + tornBytes);
        using (RocksDb readOnly = rig.OpenReadOnly(image.Directory))
        {
            rig.AssertWhole(readOnly);
        }

        rig.AssertRecoversWhole(image);
    }

    [Theory]
    [InlineData("kPointInTimeRecovery")]
    [InlineData("kSkipAnyCorruptedRecords")]
    public void The_journal_fills_a_hole_at_the_start_of_a_file(string mode)
    {
        const int BlockBytes = 32 << 10, Overhead = 7 + 12 + 1 + 1 + 1 + 3;
        using var rig = new CrashRig($"wal_recovery_mode={mode}", options => options with { Threshold = 1 << 20 });
        rig.Db.Put("pointer"u8, new byte[1 << 20]);
        rig.Db.Flush(new FlushOptions());

        // The first write fills the WAL's first block exactly, so that the next block begins with a whole one.
        byte[] filling = Sample.Value(1, BlockBytes - Overhead);
        rig.Db.Put("a"u8, filling, writeOptions: CrashRig.Synced);
        rig.FlushWal(sync: false);
        Assert.Equal(BlockBytes, new FileInfo(rig.Disk.Wal.Files[^1]).Length);
        rig.Write(6, CrashRig.Synced);
        rig.FlushWal(sync: false);

        FaultyDisk image = rig.Kill();
        using (var wal = new FileStream(image.Wal.Files[^1], FileMode.Open))
        {
            wal.Write(new byte[BlockBytes]);
        }

        using RocksDb recovered = rig.Open(image);
        Assert.Equal(filling, recovered.Get("a"u8));
        rig.AssertWhole(recovered);
    }

    [Fact]
    public void The_numbers_of_unlogged_writes_are_no_hole()
    {
        using var rig = new CrashRig();
        rig.Write(6);
        EndWalFile(rig);
        rig.Db.Put("unlogged", "gap", writeOptions: CrashRig.Unlogged);
        rig.Write(6);
        rig.FlushWal(sync: false);
        rig.Db.Store().Journal.Remove();

        Assert.Equal(2, rig.Disk.Wal.Files.Length);
        rig.AssertRecoversWhole(rig.Kill());
    }

    private static void EndWalFile(CrashRig rig)
    {
        using var batch = new WriteBatch();
        rig.Db.Write(batch.DeleteRange([0], 1, [1], 1, rig.Db.GetColumnFamily(CrashRig.Merged)));
    }
}
