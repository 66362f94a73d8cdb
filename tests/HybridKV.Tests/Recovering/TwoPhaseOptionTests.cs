using HybridKV.Tests.Support;
using HybridKV.Values.Journaling;
using RocksDbSharp;

namespace HybridKV.Tests.Recovering;

/// <summary>Under <c>allow_2pc</c> RocksDB keeps old WAL files, and reads them again at every open.</summary>
public class TwoPhaseOptionTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_write_that_one_recovery_dropped_neither_returns_nor_stops_the_next(bool closesCleanly)
    {
        using var rig = new CrashRig("allow_2pc=true");
        rig.Write(6, CrashRig.Synced);
        rig.Db.Put(Sample.Key(999), Sample.Value(0));
        rig.FlushWal(sync: false);
        FaultyDisk image = rig.Kill();
        PlacedFrame torn = JournalFrames.In(image.Directory, FrameKind.Records)[^1];
        torn.EraseFrom(torn.BodyAt);

        rig.GoOnFrom(image);
        for (int life = 0; life < 3; life++)
        {
            rig.AssertWhole();
            rig.Write(6, CrashRig.Synced);
            FaultyDisk next = closesCleanly ? rig.Disk : rig.CutPower();
            using (RocksDb readOnly = rig.OpenReadOnly(next.Directory))
            {
                rig.AssertWhole(readOnly);
            }

            rig.GoOnFrom(next);
        }

        rig.AssertWhole();
    }
}
