using System.Diagnostics;
using HybridKV.Crash.Checking;
using HybridKV.Crash.Histories;
using RocksDbSharp;

namespace HybridKV.Crash.Running;

/// <summary>Writes until the disk is full, twice. Room is made once under the open store, and once after it has closed.</summary>
internal sealed class FullDisk(Subject subject, History history, Writer[] writers, Ballast ballast)
{
    /// <summary>RocksDB looks for room every five seconds, and so does settling.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(12);

    public static void Run(Subject subject)
    {
        var ballast = new Ballast(subject.Store);

        // With so many keys, collection cannot keep the disk from filling.
        var history = new History(subject.Record, subject.Seed, keysPerThread: 100_000, subject.IsSmallOnly);
        using Journal journal = history.BeginRound();
        Writer[] writers = [.. Enumerable.Range(0, Slot.Threads).Select(thread => new Writer(history, journal, thread))];
        subject.EnablePlugin();

        // Even on stock RocksDB, a write that is stalled behind a flush which finds no room waits instead of failing.
        var test = new FullDisk(subject with { Memtables = 256 }, history, writers, ballast);
        test.MakeRoomWhileOpen();
        test.MakeRoomWhileClosed();
    }

    /// <summary>RocksDB says "Seen error" to a write that comes just after another has found the WAL's disk full.</summary>
    public static bool IsOutOfSpace(Exception fault) =>
        fault.Message.Contains("No space left", StringComparison.Ordinal)
        || fault.Message.Contains("Seen error", StringComparison.Ordinal);

    private static void Report(string step, string outcome) => Console.WriteLine($"  {step,-26}{outcome}");

    private void MakeRoomWhileOpen()
    {
        using RocksDb db = subject.Open();
        Fill(db);
        ballast.Drop();
        long started = Stopwatch.GetTimestamp();
        string? refusal;
        while ((refusal = WriteSome(db, 50)) is not null && Stopwatch.GetElapsedTime(started) < Patience)
        {
            Thread.Sleep(100);
        }

        if (refusal is not null && subject.Layout != Subject.Stock)
        {
            throw new CheckFailedException($"There is room again, but until a reopen: {refusal}");
        }

        Report("room made, not reopened", refusal ?? $"writes work after {Stopwatch.GetElapsedTime(started).TotalSeconds:F1} s");
        Checker.Check(db, history);
    }

    private void MakeRoomWhileClosed()
    {
        using (RocksDb db = Reopen())
        {
            Fill(db);
        }

        Report("full, opened read-only", TryWhileFull(subject.OpenReadOnly));
        Report("full, reopened", TryWhileFull(subject.Open));
        ballast.Drop();
        Reopen().Dispose();
        using (RocksDb db = subject.Open())
        {
            Report("room made, reopened", $"writes work, and all {Checker.Check(db, history).Writes} are there");
        }

        if (subject.Layout != Subject.Stock)
        {
            FileAudit.VerifyClosed(subject.Store);
        }
    }

    private RocksDb Reopen()
    {
        RocksDb db = subject.Open();
        Checker.Check(db, history);
        FileAudit.RequireNoOrphans(db);
        FileAudit.RequireNoDamage(db);
        return WriteSome(db, 50) is { } refusal ? throw new CheckFailedException($"There is room, but: {refusal}") : db;
    }

    private void Fill(RocksDb db)
    {
        ballast.Leave(subject.IsSmallOnly ? 0.03 : 0.2);
        string refusal = WriteSome(db, 100_000) ?? throw new CheckFailedException("No write failed on a disk that must be full.");
        ballast.TopUp();
        Report("full, write", refusal);
        Report("full, reads", $"all {Checker.Check(db, history).Writes} writes are there");
        FileAudit.RequireNoDamage(db);
    }

    /// <summary>The open may fail for want of room. If it works, it must show every acknowledged write.</summary>
    private string TryWhileFull(Func<RocksDb> open)
    {
        ballast.TopUp();
        try
        {
            using RocksDb db = open();
            return $"all {Checker.Check(db, history).Writes} writes are there";
        }
        catch (RocksDbException fault) when (IsOutOfSpace(fault))
        {
            return Describe(fault);
        }
    }

    /// <summary>Each thread stops at its first write that finds no room. Returns one such error, if there was any.</summary>
    private string? WriteSome(RocksDb db, int count)
    {
        string? refusal = null;
        Task.WaitAll(writers.Select(writer => Task.Factory.StartNew(() =>
        {
            try
            {
                for (int done = 0; done < count; done++)
                {
                    writer.WriteNext(db);
                }
            }
            catch (RocksDbException fault) when (IsOutOfSpace(fault))
            {
                refusal = Describe(fault);
            }
        }, TaskCreationOptions.LongRunning)));
        return refusal;
    }

    private string Describe(RocksDbException fault) => fault.Message.Replace(subject.Store, "STORE", StringComparison.Ordinal);
}
