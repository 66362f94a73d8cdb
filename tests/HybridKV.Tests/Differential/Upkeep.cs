using HybridKV.Tests.Support;
using HybridKV.Values.Scheduling;
using RocksDbSharp;

namespace HybridKV.Tests.Differential;

/// <summary>Operations that move or drop data, and must not change what any other operation sees.</summary>
internal static class Upkeep
{
    public static void Settle(Replay replay)
    {
        if (replay.Scratch.Options is { Tuning.SettlesInBackground: true })
        {
            // A whole history fits between two of the scheduler's ticks.
            Scheduler.Wake(replay.Db.Store().Settler);
            return;
        }

        for (int steps = replay.Dice.Pick([1, 1, 3, 20]); !replay.IsStock && steps > 0 && replay.Db.Step();)
        {
            steps--;
        }
    }

    public static void Flush(Replay replay) => Flush(replay, replay.PickFamily().Name);

    public static void Flush(Replay replay, string family) =>
        Native.Instance.rocksdb_flush_cf(
            replay.Db.Handle, replay.Keep(new FlushOptions()).Handle, replay.Db.GetColumnFamily(family).Handle);

    public static void Compact(Replay replay)
    {
        (Dice dice, (byte[] first, byte[] last)) = (replay.Dice, replay.Dice.Range(200));
        replay.CountSettling(1);
        replay.Db.CompactRange(dice.OneIn(2) ? null : first, dice.OneIn(2) ? null : last, replay.PickFamily().Handle);
        replay.CountSettling(-1);
    }

    /// <summary>Iterators on a dropped family stay open, and RocksDB goes on serving them.</summary>
    public static void CreateOrDropFamily(Replay replay)
    {
        string name = replay.Dice.Pick(Schema.Droppable);
        replay.CloseSecondary();
        if (replay.Families.Remove(name))
        {
            // A batch that names a dropped family would put RocksDB into its read-only error state.
            Batches.Clear(replay);
            replay.OpenScans.ForEach(scan => scan.IsOnDroppedFamily |= scan.Family == name);
            using var handle = (IDisposable)replay.Db.GetColumnFamily(name);
            replay.Db.DropColumnFamily(name);
        }
        else
        {
            replay.Db.CreateColumnFamily(Schema.Options[name], name);
            replay.Families.Add(name);
        }

        replay.Note(string.Join(' ', RocksDb.ListColumnFamilies(Schema.Database, replay.Scratch.Db)));
    }
}
