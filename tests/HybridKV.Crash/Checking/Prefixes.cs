using HybridKV.Crash.Histories;

namespace HybridKV.Crash.Checking;

/// <summary>Finds how many of a thread's writes a store holds. Half a batch, or a gap, matches no number.</summary>
internal static class Prefixes
{
    /// <summary>Ascending, and never empty. There can be several, as deleting a missing key leaves no trace.</summary>
    public static List<int> Matching(History history, int thread, int began, Dictionary<Slot, ulong> found)
    {
        Dictionary<Slot, ulong> before = history.Baseline.Contents;
        Dictionary<Slot, ulong?> changed = [];
        HashSet<Slot> wrong = [.. before.Keys.Concat(found.Keys)
            .Where(slot => slot.Thread == thread && StampOf(before, slot) != StampOf(found, slot))];
        List<int> matches = wrong.Count == 0 ? [0] : [];
        (int Length, int Wrong, Slot Example) nearest = (0, wrong.Count, wrong.FirstOrDefault());
        for (int length = 1; length <= began; length++)
        {
            foreach (Change change in history.Plan.WriteAt(thread, length).Changes)
            {
                Slot slot = change.Slot;
                ulong? stamp = changed[slot] = change.After(changed.GetValueOrDefault(slot, StampOf(before, slot)));
                _ = stamp == StampOf(found, slot) ? wrong.Remove(slot) : wrong.Add(slot);
            }

            if (wrong.Count == 0)
            {
                matches.Add(length);
            }
            else if (wrong.Count < nearest.Wrong)
            {
                nearest = (length, wrong.Count, wrong.First());
            }
        }

        return matches.Count > 0 ? matches : throw new CheckFailedException(
            $"Thread {thread}'s keys match no prefix of its {began} writes. The nearest, of {nearest.Length}, differs in "
            + $"{nearest.Wrong} keys, such as {nearest.Example}.");
    }

    public static ulong? StampOf(Dictionary<Slot, ulong> contents, Slot slot) =>
        contents.TryGetValue(slot, out ulong stamp) ? stamp : null;
}
