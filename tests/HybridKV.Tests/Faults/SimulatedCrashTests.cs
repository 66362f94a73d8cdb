using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Faults;

/// <summary>
/// Crashes between any two file operations of a history with settling and collection in it. RocksDB's WAL is either all
/// on the disk, ahead of the value files, or held back to its last sync, behind them.
/// </summary>
public class SimulatedCrashTests
{
    /// <summary>Set HYBRIDKV_CRASH_SEEDS for a longer run.</summary>
    private static readonly int Seeds = int.TryParse(Environment.GetEnvironmentVariable("HYBRIDKV_CRASH_SEEDS"), out int seeds)
        ? seeds
        : 1;

    [Theory]
    [MemberData(nameof(Scratch.Layouts), MemberType = typeof(Scratch))]
    public void A_power_cut_with_the_wal_ahead_leaves_a_prefix_with_every_synced_write(HybridLayout layout) =>
        Assert.True(RunSeeds(layout, holdsBackWal: false) > 0, "No cut lost a write, so replay was never stopped.");

    [Theory]
    [MemberData(nameof(Scratch.Layouts), MemberType = typeof(Scratch))]
    public void A_power_cut_with_the_wal_behind_leaves_a_prefix_with_every_synced_write(HybridLayout layout) =>
        Assert.True(RunSeeds(layout, holdsBackWal: true) > 0, "No cut lost a write.");

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Frequent_syncs_that_rely_on_the_journal_all_survive(bool holdsBackWal) =>
        Assert.True(RunSeeds(HybridLayout.Auto, holdsBackWal, syncEvery: 3) > 0, "No cut lost a write.");

    [Theory]
    [InlineData(".hkv")]
    [InlineData("hybrid.manifest.next")]
    [InlineData("db")]
    public void The_check_fails_if_a_sync_is_skipped(string suffix) => Assert.ThrowsAny<Exception>(
        () => Run(HybridLayout.Iam, holdsBackWal: false, seed: 1, syncEvery: 25,
            skips: (call, path) => call != DiskCall.Link && path.EndsWith(suffix, StringComparison.Ordinal)));

    private static int RunSeeds(HybridLayout layout, bool holdsBackWal, int syncEvery = 25) =>
        Enumerable.Range(1, Seeds).Sum(seed => Run(layout, holdsBackWal, (seed * 100) + (int)layout, syncEvery, (_, _) => false));

    /// <summary>Returns how many crashes lost an unsynced write.</summary>
    private static int Run(HybridLayout layout, bool holdsBackWal, int seed, int syncEvery, Func<DiskCall, string, bool> skips)
    {
        using var scratch = new Scratch(null);
        HybridOptions options = Scratch.Tiny(layout, fileBytes: 8 << 10)
            .Tuned(settings => settings with { JournalBytes = 24 << 10 });
        var disk = new FaultyDisk(scratch.Db) { Skips = skips };
        var history = new History(seed);
        var random = new Random(seed);
        List<Crash> crashes = [];
        scratch.Options = options.On(disk);
        using (RocksDb db = History.Open(scratch.Db, holdsBackWal))
        {
            disk.Before = (call, _) =>
            {
                if (Changes(call) && random.Next(50) == 0)
                {
                    bool kills = !holdsBackWal && random.Next(4) == 0;
                    string target = scratch.PathOf($"crash{crashes.Count}");
                    FaultyDisk image = kills ? disk.Kill(target) : disk.CutPower(target, random, random.Next(3) * 0.45);
                    crashes.Add(new Crash(image, history.Synced, history.Acknowledged, kills));
                }
            };
            for (int write = 0; write < 200; write++)
            {
                history.WriteNext(db, sync: random.Next(syncEvery) == 0);
                Maintain(db, random.Next(100));
            }
        }

        return crashes.Count(crash => Recover(scratch, options, history, crash, random) < crash.Acknowledged);
    }

    private static bool Changes(DiskCall call) => call is not (DiskCall.Read or DiskCall.Open);

    private static void Maintain(RocksDb db, int percentile)
    {
        if (percentile < 8)
        {
            db.Step();
        }
        else if (percentile == 8)
        {
            db.Flush(new FlushOptions());
        }
        else if (percentile == 9)
        {
            db.Store().Settler.Compact(new([0, 0, 0, 0], [0, 0, 0, 9]));
        }
    }

    /// <summary>Recovers and checks a crash, and then a power cut from the middle of that recovery.</summary>
    private static int Recover(Scratch scratch, HybridOptions options, History history, Crash crash, Random random)
    {
        FaultyDisk disk = crash.Image, second = null;
        disk.Before = (call, _) => second ??= Changes(call) && random.Next(6) == 0
            ? disk.CutPower(disk.Directory + "-again", random, 0.5)
            : null;
        scratch.Options = options.On(disk);
        int length;
        using (RocksDb db = History.Open(disk.Directory))
        {
            disk.Before = null;
            length = history.AssertPrefix(db, crash.WasKilled ? crash.Acknowledged : crash.Synced);
            Assert.Equal(db.Stat("files"), Directory.GetFiles(disk.Directory, "*.hkv").Length);

            // What recovery kept must also be what collection keeps.
            db.Step();
            history.AssertPrefix(db, length);
            Assert.Empty(db.Stats()["damagedFiles"].AsArray());
        }

        if (second is not null)
        {
            scratch.Options = options.On(second);
            using RocksDb db = History.Open(second.Directory);
            history.AssertPrefix(db, crash.Synced);
        }

        return length;
    }

    private sealed record Crash(FaultyDisk Image, int Synced, int Acknowledged, bool WasKilled);
}
