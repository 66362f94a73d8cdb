using HybridKV.Crash.Histories;
using RocksDbSharp;

namespace HybridKV.Crash.Checking;

/// <summary>Reads a whole store, by iterator and again by key, down to the stamps of its values.</summary>
internal static class Contents
{
    public static Dictionary<Slot, ulong> Read(RocksDb db)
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
                    found.Add(slot, Payload.Verify(slot, iterator.GetValueSpan()));
                    if (!iterator.GetValueSpan().SequenceEqual(db.Get(slot.Key, handle)))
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
