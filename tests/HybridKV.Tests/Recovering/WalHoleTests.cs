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
