using System.Diagnostics;
using HybridKV.Crash.Checking;
using HybridKV.Crash.Histories;
using RocksDbSharp;

namespace HybridKV.Crash.Running;

/// <summary>
/// The processes of a crash test. The open that recovers from one crash goes on to write until the next, so no clean
/// close can tidy up after a recovery.
/// </summary>
internal static class CrashModes
{
    /// <summary>A process whose script has died must not write for ever.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    public static void Write(Subject subject)
    {
        var history = new History(subject.Record, subject.Seed);
        RocksDb db = OpenAndCheck(subject, history);
        if (subject.IsFollowed)
        {
            // Even a stock secondary misses the writes of a WAL file that is deleted in the middle of its catch-up.
            db.DisableFileDeletions();
        }

        Journal journal = history.BeginRound();
        Console.WriteLine("writing");
        List<Action> loops = [new Chores(db, subject.Store, history.Plan, journal).DoNext];
        int writesLeft = subject.IsFollowed ? 1 : history.Plan.WritesBeforeCrash;
        for (int thread = 0; thread < Slot.Threads; thread++)
        {
            var writer = new Writer(history, journal, thread);
            loops.Add(() =>
            {
                writer.WriteNext(db);
                if (subject.IsFollowed)
                {
                    // At full speed the store would grow by hundreds of files while the secondary starts.
                    Thread.Sleep(3);
                }

                if (Interlocked.Decrement(ref writesLeft) == 0)
                {
                    Console.WriteLine("ready");
                }
            });
        }

        Task[] threads = [.. loops.Select(step => Task.Factory.StartNew(() => Repeat(step), TaskCreationOptions.LongRunning))];
        AwaitCrash(history, Task.WhenAny(threads).Unwrap());
    }

    public static void Recover(Subject subject)
    {
        var history = new History(subject.Record, subject.Seed);
        BeforeRecovery(subject, history);
        Console.WriteLine("opening");
        Task<RocksDb> opening = Task.Run(() =>
        {
            RocksDb db = subject.Open();
            Console.WriteLine("opened");
            return db;
        });
        AwaitCrash(history, opening);
        GC.KeepAlive(opening);
    }

    public static void Check(Subject subject)
    {
        var history = new History(subject.Record, subject.Seed);
        OpenAndCheck(subject, history).Dispose();
        if (subject.Layout != Subject.Stock)
        {
            FileAudit.VerifyClosed(subject.Store);
        }

        Baseline totals = history.Baseline;
        Console.WriteLine($"totals {totals.Rounds} {totals.Writes} {totals.LossyRounds} {totals.Moved} {totals.Reclaimed}");
    }

    private static void BeforeRecovery(Subject subject, History history)
    {
        (subject with { MapsJournal = (history.RoundsBegun + subject.Seed) % 2 == 0 }).EnablePlugin();
        if (subject.Bug == Bug.SkippedReplay)
        {
            JournalStripper.WithdrawEntries(subject.Store);
        }

        // A bug that was put in is left for the check of the recovered store to catch.
        if (history.RoundsBegun > 0 && subject.Bug == Bug.None)
        {
            Readers.CheckAfterCrash(subject, history);
        }
    }

    private static RocksDb OpenAndCheck(Subject subject, History history)
    {
        BeforeRecovery(subject, history);
        long started = Stopwatch.GetTimestamp();
        RocksDb db = subject.Open();

        // The script aims its crashes during recovery by this.
        Console.WriteLine($"opened {(int)Stopwatch.GetElapsedTime(started).TotalMilliseconds}");
        Baseline next = Checker.Check(db, history);
        FileAudit.RequireNoOrphans(db);
        FileAudit.RequireNoDamage(db);
        history.EndRound(next);
        return db;
    }

    private static void Repeat(Action step)
    {
        while (true)
        {
            step();
        }
    }

    private static void AwaitCrash(History history, Task work)
    {
        try
        {
            work.WaitAsync(Patience).GetAwaiter().GetResult();
        }
        catch (Exception fault) when (fault is not TimeoutException && history.IsCut)
        {
            // The disk has gone, and the kill is on its way.
        }

        Thread.Sleep(Patience);
        throw new TimeoutException("Nothing killed this process.");
    }
}
