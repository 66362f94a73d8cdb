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

    public static void ChangeOption(Replay replay)
    {
        if (replay.Dice.OneIn(3))
        {
            replay.Db.SetForDatabase(OptionSet.One(replay.Dice, OptionSet.MutableOfDatabase));
        }
        else
        {
            string change = OptionSet.One(replay.Dice, OptionSet.MutableOfFamily);
            replay.HasBlobs |= change == "enable_blob_files=true";
            replay.Db.Set(change, replay.PickFamily().Handle);
        }
    }

    public static void WaitForCompactions(Replay replay)
    {
        nint options = Native.Instance.rocksdb_wait_for_compact_options_create();
        Native.Instance.rocksdb_wait_for_compact_options_set_flush(options, (byte)replay.Dice.Next(2));
        Native.Instance.rocksdb_wait_for_compact(replay.Db.Handle, options);
        Native.Instance.rocksdb_wait_for_compact_options_destroy(options);
        Native.Instance.rocksdb_verify_checksum(replay.Db.Handle);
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
            replay.Db.CreateColumnFamily(replay.Schema.Options[name], name);
            replay.Families.Add(name);
        }

        replay.Note(string.Join(' ', RocksDb.ListColumnFamilies(replay.DbOptions, replay.Scratch.Db)));
    }
}
