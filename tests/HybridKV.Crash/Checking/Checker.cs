using HybridKV.Crash.Histories;
using RocksDbSharp;

namespace HybridKV.Crash.Checking;

/// <summary>Holds a store to its history. Nobody may be writing.</summary>
internal static class Checker
{
    /// <summary>Returns the next round's baseline, or throws <see cref="CheckFailedException"/>.</summary>
    public static Baseline Check(RocksDb db, History history, bool readsTwice = true)
    {
        Dictionary<Slot, ulong> found = Contents.Read(db, readsTwice);
        Mark[] marks = history.ReadMarks();
        (Plan plan, bool isCut) = (history.Plan, history.IsCut);
        (int[] longest, int lastSurvivorBegan) = (new int[Slot.Threads], 0);
        for (int thread = 0; thread < Slot.Threads; thread++)
        {
            int owed = (int)Last(marks, MarkKind.Acknowledged, thread);
            while (isCut && owed > 0 && !plan.WriteAt(thread, owed).IsSynced)
            {
                owed--;
            }

            List<int> lengths = Prefixes.Matching(history, thread, (int)Last(marks, MarkKind.Began, thread), found);
            longest[thread] = lengths[^1];
            if (longest[thread] < owed)
            {
                throw new CheckFailedException($"Thread {thread}'s write {owed} was {(isCut ? "synced" : "acknowledged")} "
                    + $"and is lost: the store ends at its write {longest[thread]}.");
            }

            var surelySurvived = new Mark(MarkKind.Began, thread, lengths.Find(length => length >= owed));
            lastSurvivorBegan = Math.Max(lastSurvivorBegan, Array.IndexOf(marks, surelySurvived));
        }

        int firstLoss = Array.FindIndex(marks, mark => mark.Kind == MarkKind.Acknowledged && mark.Number > longest[mark.Thread]);
        if (firstLoss >= 0 && firstLoss < lastSurvivorBegan)
        {
            (Mark lost, Mark kept) = (marks[firstLoss], marks[lastSurvivorBegan]);
            throw new CheckFailedException($"Thread {lost.Thread}'s write {lost.Number} is lost, though it was acknowledged "
                + $"before thread {kept.Thread} began its write {kept.Number}, which survived.");
        }

        Baseline last = history.Baseline;
        return new Baseline(
            found,
            last.Rounds + (marks.Length > 0 ? 1 : 0),
            last.Writes + longest.Sum(),
            last.LossyRounds + (firstLoss >= 0 ? 1 : 0),
            last.Moved + Last(marks, MarkKind.Moved, thread: 0),
            last.Reclaimed + Last(marks, MarkKind.Reclaimed, thread: 0));
    }

    public static long Last(Mark[] marks, MarkKind kind, int thread) =>
        Array.FindLast(marks, mark => mark.Kind == kind && mark.Thread == thread).Number;
}
