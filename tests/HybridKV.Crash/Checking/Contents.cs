using HybridKV.Crash.Histories;
using RocksDbSharp;

namespace HybridKV.Crash.Checking;

/// <summary>Reads a whole store, down to the stamps of its values. Unlogged keys are verified, and then left out.</summary>
internal static class Contents
{
    /// <param name="db">The store.</param>
    /// <param name="readsTwice">Whether to get each key too, after the iterator has shown it.</param>
    public static Dictionary<Slot, ulong> Read(RocksDb db, bool readsTwice)
    {
        Dictionary<Slot, ulong> found = [];
        try
        {
            for (int family = 0; family < Slot.Families.Length; family++)
            {
                ColumnFamilyHandle handle = db.GetColumnFamily(Slot.Families[family]);
                using Iterator iterator = db.NewIterator(handle);
                for (iterator.SeekToFirst(); iterator.Valid(); iterator.Next())
                {
                    Slot slot = Slot.Parse(family, iterator.GetKeySpan());
                    ulong stamp = Payload.Verify(slot, iterator.GetValueSpan());
                    if (!slot.IsUnlogged)
                    {
                        found.Add(slot, stamp);
                    }

                    if (readsTwice && !iterator.GetValueSpan().SequenceEqual(db.Get(slot.Key, handle)))
                    {
                        throw new CheckFailedException($"A get and an iterator disagree about {slot}.");
                    }
                }

                Native.Instance.rocksdb_iter_get_error(iterator.Handle);
            }
        }
        catch (RocksDbException fault)
        {
            throw new CheckFailedException($"A value cannot be read. {fault.Message}");
        }

        return found;
    }
}
