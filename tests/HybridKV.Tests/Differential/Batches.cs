using RocksDbSharp;

namespace HybridKV.Tests.Differential;

/// <summary>A plain and an indexed batch, which both live as long as the history and are often written more than once.</summary>
internal static class Batches
{
    public static void Stage(Replay replay)
    {
        Dice dice = replay.Dice;
        IWriteBatch batch = dice.OneIn(2) ? replay.Batch : replay.IndexedBatch;
        for (int left = dice.Next(1, 12); left > 0; left--)
        {
            (string name, ColumnFamilyHandle family) = replay.PickFamily();
            (byte[] key, byte[] value, (byte[] first, byte[] end)) = (dice.Key(name), dice.Value(), dice.Range(10));
            _ = dice.Next(16) switch
            {
                0 or 1 => batch.Delete(key, family),
                2 when batch == replay.Batch => batch.DeleteRange(first, (ulong)first.Length, end, (ulong)end.Length, family),
                3 => batch.PutLogData(value, (ulong)value.Length),
                4 => batch.Merge(key, value, replay.Db.GetColumnFamily(Schema.Merged)),
                5 when batch == replay.Batch => replay.Batch.PutVector(family, key, value, dice.Value()),
                < 10 => batch.Put(key.AsSpan(), value.AsSpan(), family),
                _ => batch.Put(key, value, family),
            };
        }
    }

    /// <summary>A rollback with no save point is an error, which is compared too.</summary>
    public static void MoveSavePoint(Replay replay)
    {
        replay.CloseScans(scan => scan.IsOverBatch);
        replay.Dice.Pick<Action>(
        [
            replay.Batch.SetSavePoint, replay.Batch.SetSavePoint, replay.Batch.RollbackToSavePoint, replay.Batch.PopSavePoint,
            replay.IndexedBatch.SetSavePoint, replay.IndexedBatch.RollbackToSavePoint,
        ])();
    }

    public static void Write(Replay replay)
    {
        (bool isIndexed, WriteOptions options) = (replay.Dice.OneIn(2), replay.PickWriteOptions());
        if (isIndexed)
        {
            replay.Db.Write(replay.IndexedBatch, options);
        }
        else
        {
            replay.Db.Write(replay.Batch, options);
        }

        replay.Note((replay.Batch.Count(), replay.IndexedBatch.Count()));
        if (replay.Dice.OneIn(2))
        {
            Clear(replay);
        }
    }

    public static void Read(Replay replay)
    {
        (string name, ColumnFamilyHandle family) = replay.PickFamily();
        ReadOptions options = replay.PickReadOptions();
        for (int left = 40; left > 0; left--)
        {
            (byte[] key, byte[] buffer) = (replay.Dice.Key(name), new byte[100]);
            byte[] value = replay.IndexedBatch.Get(replay.Db, key, family, options);
            replay.Note(value);

            // The binding's overload with a buffer cannot take a missing key.
            replay.Note(value is null ? 0 : replay.IndexedBatch.Get(replay.Db, key, buffer, 0, 100, family, options));
            replay.Note(buffer);
        }
    }

    public static void Clear(Replay replay)
    {
        replay.CloseScans(scan => scan.IsOverBatch);
        replay.Batch.Clear();
        replay.IndexedBatch.Clear();
    }
}
