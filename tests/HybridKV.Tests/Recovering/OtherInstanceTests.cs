using System.Security.Cryptography;
using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Recovering;

/// <summary>Read-only and secondary instances see every acknowledged write, whether its writer is alive or dead.</summary>
public class OtherInstanceTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void They_see_every_write_of_a_live_writer(bool asIfElsewhere)
    {
        using var rig = new CrashRig(change: plugin => plugin.Tuned(each => each with { SettlesInBackground = asIfElsewhere }));

        // Under another name they do not find the writer in this process, and must wait for its timer.
        string path = asIfElsewhere ? Directory.CreateSymbolicLink(rig.NewPath(), rig.Scratch.Db).FullName : rig.Scratch.Db;
        rig.Write(6);
        using RocksDb secondary = rig.OpenSecondary(path);
        for (int round = 0; round < 3; round++)
        {
            rig.AssertWhole(secondary);
            rig.Write(6);
            using RocksDb readOnly = rig.OpenReadOnly(path);
            rig.AssertWhole(readOnly);
            rig.Write(6);
            secondary.TryCatchUpWithPrimary();
        }

        rig.AssertWhole(secondary);
    }

    [Fact]
    public void The_wal_catches_up_though_a_starved_thread_pool_runs_no_timer()
    {
        using var rig = new CrashRig(
            change: plugin => plugin.Tuned(each => each with { SettlesInBackground = true, Clock = new ClockWithoutTimers() }));
        rig.Write(6);
        rig.Db.Store().Settler.Step();

        Assert.False(rig.Db.Store().Journal.Log.IsBehind);
    }

    [Fact]
    public void A_read_only_instance_of_a_killed_store_makes_a_checkpoint_that_stands_alone()
    {
        using var rig = new CrashRig();
        rig.Write(6);
        rig.Db.Flush(new FlushOptions());
        rig.Write(6);
        rig.FlushWal(sync: false);
        rig.Write(6);
        var copy = new FaultyDisk(rig.NewPath());
        string killed = rig.Kill().Directory;
        using (RocksDb readOnly = rig.OpenReadOnly(killed))
        {
            using Checkpoint checkpoint = readOnly.Checkpoint();
            checkpoint.Save(copy.Directory);
        }

        Assert.All(new DirectoryInfo(copy.Directory).GetFiles(), file => Assert.Null(file.LinkTarget));
        Directory.Delete(killed, recursive: true);
        using RocksDb opened = rig.Open(copy);
        Assert.Equal(CrashRig.ValueOf(3), opened.Get(Sample.Key(3)));
    }

    [Fact]
    public void A_secondary_applies_nothing_twice_while_its_dead_primary_is_being_recovered()
    {
        using var rig = new CrashRig();
        rig.Write(12);
        FaultyDisk image = rig.Kill();
        using RocksDb secondary = rig.OpenSecondary(image.Directory);
        List<Exception> faults = [];
        image.Wal.Before = () => faults.Add(Record.Exception(() =>
        {
            secondary.TryCatchUpWithPrimary();
            rig.AssertWhole(secondary);
            image.Wal.NoteUse();
        }));
        using RocksDb primary = rig.Open(image);
        image.Wal.Before = null;

        Assert.True(faults.Count > 12);
        Assert.All(faults, Assert.Null);
    }

    [Fact]
    public void After_a_kill_they_see_every_write_change_no_file_and_leave_nothing_behind()
    {
        using var rig = new CrashRig();
        string path = KillWithWritesOnlyInTheJournal(rig).Directory;
        string[] before = Fingerprints(path);
        using (RocksDb readOnly = rig.OpenReadOnly(path), secondary = rig.OpenSecondary(path))
        {
            rig.AssertWhole(readOnly);
            rig.AssertWhole(secondary);
            secondary.TryCatchUpWithPrimary();
            rig.AssertWhole(secondary);
        }

        Assert.Equal(before, Fingerprints(path));
        Assert.Empty(Directory.GetDirectories(rig.Scratch.Root, "hybrid-wal-*", SearchOption.AllDirectories));
        Assert.DoesNotContain(
            Path.Join(path, "archive"),
            Directory.GetDirectories(Path.GetTempPath(), "hybrid-wal-*")
                .Select(each => new FileInfo($"{each}/archive").LinkTarget));
    }

    [Theory]
    [InlineData("")]
    [InlineData("WAL_ttl_seconds=1000")]
    [InlineData("allow_2pc=true")]
    public void A_secondary_goes_on_when_its_dead_primary_is_opened_again(string options)
    {
        using var rig = new CrashRig(options);
        FaultyDisk image = KillWithWritesOnlyInTheJournal(rig);
        using RocksDb secondary = rig.OpenSecondary(image.Directory);
        rig.AssertWhole(secondary);

        rig.GoOnFrom(image);
        for (int round = 0; round < 3; round++)
        {
            secondary.TryCatchUpWithPrimary();
            rig.AssertWhole(secondary);
            rig.Write(6);
        }
    }

    [Fact]
    public void A_secondary_applies_nothing_twice_when_it_catches_up_in_the_middle_of_its_primarys_recovery()
    {
        using var rig = new CrashRig();
        FaultyDisk image = KillWithWritesOnlyInTheJournal(rig);
        using RocksDb secondary = rig.OpenSecondary(image.Directory);
        List<Exception> faults = [];
        image.Wal.Before = () => faults.Add(Record.Exception(() =>
        {
            secondary.TryCatchUpWithPrimary();
            rig.AssertWhole(secondary);
        }));
        rig.GoOnFrom(image);
        image.Wal.Before = null;

        Assert.NotEmpty(faults);
        Assert.All(faults, Assert.Null);
        rig.Write(6);
        secondary.TryCatchUpWithPrimary();
        rig.AssertWhole(secondary);
    }

    private static FaultyDisk KillWithWritesOnlyInTheJournal(CrashRig rig)
    {
        rig.Write(6);
        rig.FlushWal(sync: false);
        rig.Write(3);
        rig.Db.Put("unlogged", "gap", writeOptions: CrashRig.Unlogged);
        rig.Write(3);
        return rig.Kill();
    }

    private static string[] Fingerprints(string directory) => [.. Directory.GetFileSystemEntries(directory).Order().Select(
        file =>
            $"{file} {File.GetLastWriteTimeUtc(file).Ticks} {Convert.ToHexString(SHA256.HashData(File.ReadAllBytes(file)))}")];

    private sealed class ClockWithoutTimers : TimeProvider
    {
        public override ITimer CreateTimer(TimerCallback callback, object state, TimeSpan dueTime, TimeSpan period) =>
            base.CreateTimer(_ => { }, state, dueTime, period);
    }
}
