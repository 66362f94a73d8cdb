using System.Reflection;
using HybridKV.Tests.Support;
using HybridKV.Values.Journaling;

namespace HybridKV.Tests.Writing;

/// <summary>Where the journal cannot be mapped it is written by calls, and where it cannot be written it is left out.</summary>
public class UnmappedJournalTests
{
    [Fact]
    public void Pages_that_cannot_be_prepared_are_written_by_calls()
    {
        using var rig = new CrashRig();
        rig.Write(400);
        (int failures, int writes) = (0, 0);
        rig.Disk.Before = (call, _) =>
        {
            (failures, writes) = (failures + (call == DiskCall.Prepare ? 1 : 0), writes + (call == DiskCall.Write ? 1 : 0));
            _ = call == DiskCall.Prepare ? throw new IOException("Bad address") : "";
        };
        rig.Write(600);
        Assert.True(failures > 100 && writes >= failures, $"{failures} failures, {writes} writes");

        rig.Disk.Before = null;
        rig.Write(30);
        rig.AssertWhole();
        rig.AssertRecoversWhole(rig.Kill());
    }

    [Theory]
    [InlineData(nameof(DiskCall.Create))]
    [InlineData(nameof(DiskCall.Write))]
    public void With_no_room_for_a_journal_writes_are_as_safe_without_one(string failing)
    {
        var clock = new ManualClock();
        using var rig = new CrashRig(change: plugin => plugin.Tuned(each => each with { Clock = clock }));
        rig.Disk.Before = (call, name) => _ = call.ToString() == failing && name.Contains("journal", StringComparison.Ordinal)
            ? throw new IOException("No space left on device")
            : "";
        rig.Write(9);
        Assert.Empty(JournalFrames.In(rig.Scratch.Db, FrameKind.Entry));
        rig.AssertRecoversWhole(rig.Kill());
        rig.Write(3, CrashRig.Synced);
        rig.AssertRecoversWhole(rig.CutPower());

        // With room again, the first synced entry must also cover the unsynced writes that had none.
        rig.Write(3);
        rig.Disk.Before = null;
        clock.Advance(TimeSpan.FromMinutes(1));
        rig.Write(1, CrashRig.Synced);
        Assert.NotEmpty(JournalFrames.In(rig.Scratch.Db, FrameKind.Entry));
        rig.AssertRecoversWhole(rig.CutPower());
    }

    [Fact]
    public void Both_ways_of_writing_give_the_same_bytes()
    {
        using var origin = new CrashRig();
        origin.Write(3);
        Assert.Equal(JournalOf(mapped: true), JournalOf(mapped: false));

        byte[] JournalOf(bool mapped)
        {
            // Checksums include the store's mark and the journal's generation, which are random, so both runs share them.
            using var rig = new CrashRig(change: plugin => plugin with { MapJournal = mapped });
            rig.GoOnFrom(origin.Disk.Kill(rig.NewPath()));
            const BindingFlags Private = BindingFlags.Instance | BindingFlags.NonPublic;
            object files = typeof(Journal).GetField("<files>P", Private).GetValue(rig.Db.Store().Journal);
            typeof(JournalPair).GetField("_generation", Private).SetValue(files, 1u);
            bool wasMapped = false;
            rig.Disk.Before = (call, _) => wasMapped |= call == DiskCall.Prepare;
            rig.Write(300);
            Assert.Equal(mapped, wasMapped);
            return [.. Directory.GetFiles(rig.Kill().Directory, "hybrid.journal*").Order().SelectMany(File.ReadAllBytes)];
        }
    }
}
