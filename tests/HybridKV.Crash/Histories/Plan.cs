namespace HybridKV.Crash.Histories;

/// <summary>A put of the <see cref="Payload"/> with this stamp, or a delete if there is none.</summary>
internal readonly record struct Change(Slot Slot, ulong? Stamp);

/// <summary>One call to the database. Several changes make a batch.</summary>
internal sealed record Write(Change[] Changes, bool IsSynced);

/// <summary>What each thread writes in one round. Rounds differ, so a lost write that came back would be noticed.</summary>
internal sealed record Plan(uint Seed, int Round, int KeysPerThread)
{
    /// <summary>Frequent syncs leave little to lose and rare ones prove little, so the rounds take turns.</summary>
    private static readonly int[] WritesPerSync = [30, 300, 5, 3000];

    /// <summary>Counting writes rather than time keeps the rounds as deep on a busy machine.</summary>
    public int WritesBeforeCrash => 1 + new Dice(Seed).Fork(Round).Below(1200);

    public Write WriteAt(int thread, int index)
    {
        Dice dice = new Dice(Seed).Fork(Round).Fork(thread).Fork(index);
        var changes = new Change[dice.Below(4) == 0 ? 2 + dice.Below(5) : 1];
        for (int at = 0; at < changes.Length; at++)
        {
            // Skewed, so that cold values outlive their files and have to be moved.
            int key = dice.Below(1 + dice.Below(KeysPerThread)) * 7919 % KeysPerThread;
            var slot = new Slot(dice.Below(Slot.Families.Length), (key * Slot.Threads) + thread);
            changes[at] = new Change(slot, dice.Below(8) == 0 ? null : dice.Next());
        }

        return new Write(changes, IsSynced: dice.Below(WritesPerSync[Round % WritesPerSync.Length]) == 0);
    }
}
