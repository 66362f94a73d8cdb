using HybridKV.Tests.Faults;
using HybridKV.Tests.Support;
using HybridKV.Values.Journaling;
using RocksDbSharp;

namespace HybridKV.Tests.Recovering;

/// <summary>Each <c>wal_recovery_mode</c> means for the journal what it means for RocksDB's own WAL.</summary>
public class RecoveryModeTests
{
    private const string Tolerant = "wal_recovery_mode=kTolerateCorruptedTailRecords";
    private const string Absolute = "wal_recovery_mode=kAbsoluteConsistency";
    private const string PointInTime = "wal_recovery_mode=kPointInTimeRecovery";
    private const string Skipping = "wal_recovery_mode=kSkipAnyCorruptedRecords";

    /// <summary>The third large put. Its record is the journal's second, since a table's first is not journaled.</summary>
    private const int Victim = 6;

    public static TheoryData<string> Modes => [Tolerant, Absolute, PointInTime, Skipping];

    [Theory]
    [MemberData(nameof(Modes))]
    public void Rot_in_a_record_with_synced_writes_after_it(string mode)
    {
        foreach (bool walHasIt in (bool[])[false, true])
        {
            using var rig = new CrashRig(mode);
            rig.Write(15, CrashRig.Synced);
            (walHasIt ? rig : null)?.FlushWal(sync: false);
            FaultyDisk image = rig.Kill();
            PlacedFrame record = JournalFrames.In(image.Directory, FrameKind.Records)[Victim / 3];
            DamageTests.Flip(record.Path, record.LastByte);
            AssertOutcome(rig, image, Victim, refuses: mode is Tolerant or Absolute);
        }
    }

    [Theory]
    [MemberData(nameof(Modes))]
    public void Rot_in_an_entry_with_synced_writes_after_it(string mode)
    {
        foreach (bool inHead in (bool[])[false, true])
        {
            using var rig = new CrashRig(mode);
            rig.Write(15, CrashRig.Synced);
            FaultyDisk image = rig.Kill();
            PlacedFrame entry = JournalFrames.In(image.Directory, FrameKind.Entry)[Victim];
            DamageTests.Flip(entry.Path, inHead ? entry.HeadAt : entry.LastByte);
            AssertOutcome(rig, image, Victim, refuses: mode is Tolerant or Absolute);
        }
    }

    [Theory]
    [MemberData(nameof(Modes))]
    public void Rot_in_the_journals_header(string mode)
    {
        using var rig = new CrashRig(mode);
        rig.Write(15, CrashRig.Synced);
        FaultyDisk image = rig.Kill();
        DamageTests.Flip(JournalFrames.In(image.Directory, FrameKind.Entry)[0].Path, offset: 13);
        rig.Count = 0;
        AssertOutcome(rig, image, lost: 0, refuses: mode is Tolerant or Absolute);
    }

    [Theory]
    [MemberData(nameof(Modes))]
    public void Rot_in_an_entry_that_the_wal_has_too_costs_nothing(string mode)
    {
        using var rig = new CrashRig(mode);
        rig.Write(9, CrashRig.Synced);
        rig.FlushWal(sync: false);
        rig.Write(6, CrashRig.Synced);
        FaultyDisk image = rig.Kill();
        PlacedFrame entry = JournalFrames.In(image.Directory, FrameKind.Entry)[Victim];
        DamageTests.Flip(entry.Path, entry.LastByte);
        rig.AssertRecoversWhole(image);
    }

    [Theory]
    [MemberData(nameof(Modes))]
    public void An_unsynced_end_that_is_torn(string mode)
    {
        foreach (FrameKind kind in (FrameKind[])[FrameKind.Records, FrameKind.Entry])
        {
            using var rig = new CrashRig(mode);
            rig.Write(Victim, CrashRig.Synced);
            rig.Write(1);
            FaultyDisk image = rig.Kill();
            PlacedFrame last = JournalFrames.In(image.Directory, kind)[^1];
            last.EraseFrom(last.LastByte - 20);
            AssertOutcome(rig, image, Victim, refuses: mode is Absolute);
        }
    }

    [Theory]
    [InlineData("")]
    [InlineData("writable_file_max_buffer_size=1024")]
    public void A_kill_at_any_point_opens_in_the_strictest_mode(string options)
    {
        using var rig =
            new CrashRig($"{Absolute};{options}", plugin => plugin.Tuned(each => each with { JournalBytes = 16 << 10 }));
        List<(FaultyDisk Image, int Count)> kills = [];
        int points = 0;
        rig.Write(1);
        rig.Disk.Wal.Before = () => kills.AddRange(++points % 13 == 0 ? [(rig.Kill(), rig.Count)] : []);
        rig.Disk.Before = (_, _) => rig.Disk.Wal.Before();
        for (int write = 0; write < 150; write++)
        {
            rig.Write(1, write % 50 == 0 ? CrashRig.Synced : null);
            rig.Disk.Wal.Before();
        }

        (rig.Disk.Before, rig.Disk.Wal.Before) = (null, null);
        foreach ((FaultyDisk image, int count) in kills)
        {
            using RocksDb recovered = rig.Open(image);
            Assert.InRange((int)recovered.GetLatestSequenceNumber(), count, count + 1);
            CrashRig.AssertHolds(recovered, Enumerable.Range(0, (int)recovered.GetLatestSequenceNumber()));
        }
    }

    /// <summary>A refusal must be repeated, and must leave the earlier writes for a point-in-time recovery.</summary>
    private static void AssertOutcome(CrashRig rig, FaultyDisk image, int lost, bool refuses)
    {
        if (refuses)
        {
            Assert.Contains(rig.DbOptions, Assert.Throws<RocksDbException>(() => rig.OpenReadOnly(image.Directory)).Message);
            Assert.Contains(rig.DbOptions, Assert.Throws<RocksDbException>(() => rig.Open(image)).Message);
            Assert.Contains(rig.DbOptions, Assert.Throws<RocksDbException>(() => rig.Open(image)).Message);
            rig.DbOptions = PointInTime;
        }

        int[] kept = [.. Enumerable.Range(0, rig.DbOptions == Skipping ? rig.Count : lost).Except([lost])];
        using (RocksDb readOnly = rig.OpenReadOnly(image.Directory))
        {
            CrashRig.AssertHolds(readOnly, kept);
        }

        rig.GoOnFrom(image);
        CrashRig.AssertHolds(rig.Db, kept);

        // The damage is behind it now.
        (rig.Count, rig.DbOptions) = (30, Absolute);
        rig.Write(3);
        rig.GoOnFrom(rig.Kill());
        CrashRig.AssertHolds(rig.Db, [.. kept, 30, 31, 32]);
    }
}
