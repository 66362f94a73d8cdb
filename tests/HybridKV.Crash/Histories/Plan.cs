namespace HybridKV.Crash.Histories;

/// <summary>A put of the <see cref="Payload"/> with this stamp, or a delete if there is none. A counter has it added.</summary>
internal readonly record struct Change(Slot Slot, ulong? Stamp)
{
    /// <summary>A counter is never reset, so a merge that is replayed twice, or not at all, shows for good.</summary>
    public ulong? After(ulong? before) => Slot.IsCounter ? (before ?? 0) + Stamp : Stamp;
}

/// <summary>One call to the database. Several changes make a batch.</summary>
/// <param name="Changes">What it writes.</param>
/// <param name="IsSynced">Whether it must survive a power cut.</param>
/// <param name="Unlogged">A put with <c>DisableWal</c> to make first. It leaves a gap in the logged sequence numbers.</param>
internal sealed record Write(Change[] Changes, bool IsSynced, Change? Unlogged);

/// <summary>What each thread writes in one round. Rounds differ, so a lost write that came back would be noticed.</summary>
internal sealed record Plan(uint Seed, int Round, int KeysPerThread, bool IsSmallOnly)
{
    private const int FewKeysPerThread = 4;

    /// <summary>
    /// Frequent syncs leave little to lose and rare ones prove little, so the rounds take turns. The count is odd, so that each
    /// meets both ways of writing the journal.
    /// </summary>
    private static readonly int[] WritesPerSync = [30, 300, 5, 3000, 100];

    /// <summary>Counting writes rather than time keeps the rounds as deep on a busy machine.</summary>
    public int WritesBeforeCrash => 1 + new Dice(Seed).Fork(Round).Below(700);

    public Write WriteAt(int thread, int index)
    {
        Dice dice = new Dice(Seed).Fork(Round).Fork(thread).Fork(index);

        // A new store begins with small values, and so without a journal. Later, some writes and some whole rounds are small.
        bool isSmall = dice.Below(8) == 0 || IsSmallOnly || (Round == 0 && index <= 60) || Round % 11 == 6;
        var changes = new Change[dice.Below(4) == 0 ? 2 + dice.Below(5) : 1];
        for (int at = 0; at < changes.Length; at++)
        {
            // Skewed, so that cold values outlive their files and have to be moved.
            int key = dice.Below(1 + dice.Below(KeysPerThread)) * 7919 % KeysPerThread;
            changes[at] = dice.Below(6) == 0
                ? new Change(SlotOf(Slot.CounterFamily, key % FewKeysPerThread), dice.Next())
                : new Change(SlotOf(dice.Below(Slot.CounterFamily), key), dice.Below(8) == 0 ? null : NextStamp());
        }

        int unloggedKey = (Slot.FirstUnlogged / Slot.Threads) + dice.Below(FewKeysPerThread);
        Slot unlogged = SlotOf(dice.Below(Slot.CounterFamily), unloggedKey);
        return new Write(
            changes,
            IsSynced: dice.Below(WritesPerSync[Round % WritesPerSync.Length]) == 0,
            dice.Below(12) == 0 ? new Change(unlogged, Payload.SignedBy(unlogged, NextStamp())) : null);

        Slot SlotOf(int family, int key) => new(family, (key * Slot.Threads) + thread);

        ulong NextStamp() => (dice.Next() >> 1) | (isSmall ? Payload.Small : 0);
    }
}
