using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Differential;

/// <summary>Other instances of the database: the next one, checkpoints, and readers beside the primary.</summary>
internal static class Instances
{
    /// <summary>
    /// RocksDB's own secondary uses freed memory if it opens a family whose name was dropped and used again. It can also
    /// get a merged value wrong, depending on when the primary flushed.
    /// </summary>
    private static readonly string[] Followed = [Schema.Default, Schema.Prefixed];

    public static void Reopen(Replay replay)
    {
        if (replay.Schema.Set.NeedsFlushes)
        {
            LogEverything(replay);
        }

        replay.Close();

        // One open in a few is under another layout. The next goes back, so that each layout keeps most of its history.
        HybridOptions own = replay.Scratch.Options;
        if (replay.Dice.OneIn(2))
        {
            HybridLayout other = replay.Dice.Pick(Enum.GetValues<HybridLayout>());
            replay.Scratch.Options = own is null ? null : own with { Layout = other };
        }

        replay.Open();
        replay.Scratch.Options = own;
        NoteAll(replay, replay.Db, replay.Families);
    }

    /// <summary>It is read only at the end, when its source has been destroyed.</summary>
    public static void Checkpoint(Replay replay)
    {
        using Checkpoint checkpoint = replay.Db.Checkpoint();
        string path = replay.Checkpoints.Count > 0 && replay.Dice.OneIn(4) ? replay.Checkpoints[0].Path : replay.NewPath();
        LogEverything(replay);
        checkpoint.Save(path, replay.Dice.OneIn(2) ? 0 : ulong.MaxValue);
        replay.Checkpoints.Add((path, [.. replay.Families]));
    }

    public static void OpenReadOnly(Replay replay) => WhileFilesHoldStill(replay, () =>
    {
        string[] some = [.. replay.Families.Where(name => name == Schema.Default || replay.Dice.OneIn(2))];
        using RocksDb reader = RocksDb.OpenReadOnly(replay.DbOptions, replay.Scratch.Db, replay.Schema.Describe(some), false);
        NoteAll(replay, reader, some);
        reader.Put(Dice.KeyAt(0), replay.Dice.LargeValue());
    });

    public static void Follow(Replay replay) => WhileFilesHoldStill(replay, () =>
    {
        if (replay.HasBlobs)
        {
            // Stock's secondary can stop at an old version of a family once blob files have been deleted.
            return;
        }

        if (replay.Schema.Set != OptionSet.Defaults)
        {
            // Stock's secondary keeps old writes in its memtable over newer ones that the primary has flushed meanwhile.
            replay.CloseSecondary();
        }

        replay.Secondary ??=
            RocksDb.OpenAsSecondary(replay.DbOptions, replay.Scratch.Db, replay.NewPath(), replay.Schema.Describe(Followed));
        replay.Secondary.TryCatchUpWithPrimary();
        NoteAll(replay, replay.Secondary, Followed);
    });

    public static void ReadEverything(Replay replay)
    {
        NoteAll(replay, replay.Db, replay.Families);
        replay.Close();
        Native.Instance.rocksdb_destroy_db(replay.DbOptions.Handle, replay.Scratch.Db);
        replay.Note(Directory.Exists(replay.Scratch.Db));
        foreach ((string path, string[] families) in replay.Checkpoints)
        {
            using RocksDb copy =
                RocksDb.Open(replay.Keep(replay.Schema.Set.ForDatabase(null)), path, replay.Schema.Describe(families));
            NoteAll(replay, copy, families);
        }
    }

    /// <summary>Other instances see an unlogged write once it is flushed, and collection flushes sooner than stock.</summary>
    private static void LogEverything(Replay replay)
    {
        if (replay.HasUnloggedWrites || replay.Schema.Set.NeedsFlushes)
        {
            replay.Families.ForEach(family => Upkeep.Flush(replay, family));
            replay.HasUnloggedWrites = false;
        }
    }

    /// <summary>Even on stock, a reader fails to open if the primary's compaction deletes a file under it.</summary>
    private static void WhileFilesHoldStill(Replay replay, Action read)
    {
        LogEverything(replay);
        Native.Instance.rocksdb_pause_background_work(replay.Db.Handle);
        try
        {
            read();
        }
        finally
        {
            Native.Instance.rocksdb_continue_background_work(replay.Db.Handle);
        }
    }

    private static void NoteAll(Replay replay, RocksDb db, IEnumerable<string> families)
    {
        ReadOptions options = replay.Keep(new ReadOptions().SetTotalOrderSeek(true));
        foreach (string family in families)
        {
            db.ReadAll(db.GetColumnFamily(family), options).ForEach(entry => replay.Note((byte[])[.. entry.Key, .. entry.Value]));
            replay.Note(db.Get(replay.Dice.Key(family), db.GetColumnFamily(family)));
        }
    }
}
