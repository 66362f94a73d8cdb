using HybridKV.Crash.Histories;
using RocksDbSharp;

namespace HybridKV.Crash.Running;

/// <summary>Takes one thread through its plan, and marks each write in the journal before and after it.</summary>
internal sealed class Writer(History history, Journal journal, int thread)
{
    private readonly WriteOptions _synced = new WriteOptions().SetSync(true);
    private readonly WriteOptions _unsynced = new();
    private readonly WriteOptions _unlogged = new WriteOptions().DisableWal(1);
    private int _acknowledged;

    /// <summary>The next call makes a write again if it throws. If it was applied anyway, its merges show twice.</summary>
    public void WriteNext(RocksDb db)
    {
        int number = _acknowledged + 1;
        Write write = history.Plan.WriteAt(thread, number);
        if (write.Unlogged is { } unlogged)
        {
            Apply(db, [unlogged], _unlogged);
        }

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
            case [({ IsCounter: true } slot, ulong amount)]:
                db.Merge(slot.Key, BitConverter.GetBytes(amount), FamilyOf(slot), options);
                return;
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
            _ = stamp is null ? batch.Delete(slot.Key, FamilyOf(slot))
                : slot.IsCounter ? batch.Merge(slot.Key, BitConverter.GetBytes(stamp.Value), FamilyOf(slot))
                : batch.Put(slot.Key, Payload.Of(stamp.Value), FamilyOf(slot));
        }

        db.Write(batch, options);

        ColumnFamilyHandle FamilyOf(Slot slot) => db.GetColumnFamily(Slot.Families[slot.Family]);
    }
}
