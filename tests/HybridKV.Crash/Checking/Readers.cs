using HybridKV.Crash.Histories;
using HybridKV.Crash.Running;
using RocksDbSharp;

namespace HybridKV.Crash.Checking;

/// <summary>Checks the instances that only read: a read-only open, and a secondary.</summary>
internal static class Readers
{
    private const int CatchUps = 3;

    /// <summary>Call before the store is recovered. They must show what recovery must, and change no file.</summary>
    public static void CheckAfterCrash(Subject subject, History history)
    {
        Check("A read-only open", subject.OpenReadOnly);
        if (!history.IsCut)
        {
            Check("A new secondary", subject.OpenSecondary);
        }

        void Check(string reader, Func<RocksDb> open)
        {
            string[] before = ListFiles(subject.Store);
            try
            {
                using RocksDb db = open();
                Checker.Check(db, history, readsTwice: false);
            }
            catch (CheckFailedException failure)
            {
                throw new CheckFailedException($"{reader}: {failure.Message}");
            }

            string[] after = ListFiles(subject.Store);
            if (before.Except(after).Concat(after.Except(before)).FirstOrDefault() is { } file)
            {
                throw new CheckFailedException($"{reader} changed the file {file}.");
            }
        }
    }

    /// <summary>Follows a live writer. Each catch-up must show what was acknowledged before it began.</summary>
    public static void Follow(Subject subject)
    {
        var history = new History(subject.Record, subject.Seed);
        subject.EnablePlugin();
        using RocksDb db = subject.OpenSecondary();
        for (int done = 0; done < CatchUps; done++)
        {
            Mark[] before = history.ReadMarks();
            db.TryCatchUpWithPrimary();
            Mark[] after = history.ReadMarks();
            Dictionary<Slot, ulong> found = Contents.Read(db, readsTwice: false);
            for (int thread = 0; thread < Slot.Threads; thread++)
            {
                long owed = Checker.Last(before, MarkKind.Acknowledged, thread);
                RequireNoOlderKey(history, thread, owed, Checker.Last(after, MarkKind.Began, thread), found);
            }
        }
    }

    /// <summary>
    /// Key by key, since a secondary can have one family's flush before another's WAL. Counters are left out: on stock RocksDB
    /// too, a secondary can count a merge twice once the primary has flushed it.
    /// </summary>
    private static void RequireNoOlderKey(History history, int thread, long owed, long began, Dictionary<Slot, ulong> found)
    {
        Dictionary<Slot, ulong> before = history.Baseline.Contents;
        HashSet<Slot> wrong = [.. before.Keys.Concat(found.Keys)
            .Where(slot => slot.Thread == thread && Prefixes.StampOf(before, slot) != Prefixes.StampOf(found, slot))];
        for (int number = 1; number <= began; number++)
        {
            foreach ((Slot slot, ulong? stamp) in history.Plan.WriteAt(thread, number).Changes)
            {
                _ = stamp == Prefixes.StampOf(found, slot) ? wrong.Remove(slot) : number <= owed && wrong.Add(slot);
            }
        }

        wrong.RemoveWhere(slot => slot.IsCounter);
        if (wrong.Count > 0)
        {
            throw new CheckFailedException($"After a catch-up, {wrong.Count} keys such as {wrong.First()} are older than thread "
                + $"{thread}'s write {owed}, which was acknowledged before it.");
        }
    }

    private static string[] ListFiles(string store) =>
    [
        .. new DirectoryInfo(store).EnumerateFiles("*", SearchOption.AllDirectories)
            .Select(file => $"{file.Name} ({file.Length} bytes, written at {file.LastWriteTimeUtc.Ticks})"),
    ];
}
