using HybridKV.Crash.Histories;
using RocksDbSharp;

namespace HybridKV.Crash.Running;

/// <summary>Takes one thread through its plan, and marks each write in the journal before and after it.</summary>
internal sealed class Writer(History history, Journal journal, int thread)
{
    private readonly WriteOptions _synced = new WriteOptions().SetSync(true);
    private readonly WriteOptions _unsynced = new();
    private int _acknowledged;

    /// <summary>A write that throws may or may not have been applied, so the next call makes it again.</summary>
    public void WriteNext(RocksDb db)
    {
        int number = _acknowledged + 1;
        Write write = history.Plan.WriteAt(thread, number);
        journal.Add(MarkKind.Began, thread, number);
        Apply(db, write.Changes, write.IsSynced ? _synced : _unsynced);
        _acknowledged = number;

        // Asked after the write has returned: if the power is still on now, it was on for all of the write.
        if (!history.IsCut)
        {
            journal.Add(MarkKind.Acknowledged, thread, number);
        }
    }

    private static void Apply(RocksDb db, Change[] changes, WriteOptions options)
    {
        switch (changes)
        {
            case [(Slot slot, ulong stamp)]:
                db.Put(slot.Key, Payload.Of(stamp), FamilyOf(slot), options);
                return;
            case [(Slot slot, null)]:
                db.Remove(slot.Key, FamilyOf(slot), options);
                return;
        }

        using var batch = new WriteBatch();
        foreach ((Slot slot, ulong? stamp) in changes)
        {
            _ = stamp is null
                ? batch.Delete(slot.Key, FamilyOf(slot))
                : batch.Put(slot.Key, Payload.Of(stamp.Value), FamilyOf(slot));
        }

        db.Write(batch, options);

        ColumnFamilyHandle FamilyOf(Slot slot) => db.GetColumnFamily(Slot.Families[slot.Family]);
    }
}
