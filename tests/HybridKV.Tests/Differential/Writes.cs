using System.Text;
using RocksDbSharp;

namespace HybridKV.Tests.Differential;

/// <summary>Writes that go straight to the database, through each of the binding's overloads.</summary>
internal static class Writes
{
    private static readonly Encoding Text = Encoding.Latin1;

    public static void Put(Replay replay)
    {
        (RocksDb db, Dice dice, (string name, ColumnFamilyHandle family)) = (replay.Db, replay.Dice, replay.PickFamily());
        (byte[] key, byte[] value, WriteOptions options) = (dice.Key(name), dice.Value(), replay.PickWriteOptions());
        dice.Pick<Action>(
        [
            () => db.Put(key, value, family, options),
            () => db.Put(key.AsSpan(), value.AsSpan(), family, options),
            () => db.Put([.. key, 1], key.Length, [.. value, 1], value.Length, family, options),
            () => db.Put(Text.GetString(key), Text.GetString(value), family, options, Text),
        ])();
    }

    /// <summary>Neighbouring keys with large values, which is what makes an iterator read ahead.</summary>
    public static void Fill(Replay replay)
    {
        (Dice dice, ColumnFamilyHandle family) = (replay.Dice, replay.PickFamily().Handle);
        int[] numbers = [.. Enumerable.Range(dice.Next(Dice.Keys), dice.Next(10, 90)).Select(number => number % Dice.Keys)];
        if (dice.OneIn(2))
        {
            dice.Shuffle(numbers);
        }

        Array.ForEach(numbers, number => replay.Db.Put(Dice.KeyAt(number), dice.LargeValue(), family));
    }

    public static void Remove(Replay replay)
    {
        (RocksDb db, Dice dice, (string name, ColumnFamilyHandle family)) = (replay.Db, replay.Dice, replay.PickFamily());
        (byte[] key, WriteOptions options, (byte[] first, byte[] end)) =
            (dice.Key(name), replay.PickWriteOptions(), dice.Range(30));
        dice.Pick<Action>(
        [
            () => db.Remove(key, family, options),
            () => db.Remove(key.AsSpan(), family, options),
            () => db.Remove([.. key, 1], key.Length, family, options),
            () => db.Remove(Text.GetString(key), family, options),
            () => Native.Instance.rocksdb_delete_range_cf(
                db.Handle, options.Handle, db.GetColumnFamily(name).Handle, first, (nuint)first.Length, end, (nuint)end.Length),
        ])();
    }

    /// <summary>Sometimes into a family without a merge operator, for the error.</summary>
    public static void Merge(Replay replay)
    {
        (RocksDb db, Dice dice) = (replay.Db, replay.Dice);
        ColumnFamilyHandle family = dice.OneIn(8) ? null : db.GetColumnFamily(Schema.Merged);
        (byte[] key, byte[] value, WriteOptions options) = (dice.Key(Schema.Merged), dice.Value(), replay.PickWriteOptions());
        dice.Pick<Action>(
        [
            () => db.Merge(key, value, family, options),
            () => db.Merge(key.AsSpan(), value.AsSpan(), family, options),
            () => db.Merge([.. key, 1], key.Length, [.. value, 1], value.Length, family, options),
            () => db.Merge(Text.GetString(key), Text.GetString(value), family, options, Text),
        ])();
    }

    /// <summary>
    /// No forged pointers here: the plugin never sees an ingested value, so only the mark's secrecy protects it.
    /// </summary>
    public static void Ingest(Replay replay)
    {
        (Dice dice, string path) = (replay.Dice, replay.NewPath());
        using (var writer = new SstFileWriter(replay.Keep(new EnvOptions()), replay.Schema.Options[Schema.Default]))
        {
            writer.Open(path);
            foreach (byte[] key in Enumerable.Range(dice.Next(Dice.Keys), dice.Next(1, 20)).Select(Dice.KeyAt))
            {
                if (dice.OneIn(5))
                {
                    writer.Delete(key);
                }
                else
                {
                    writer.Put(key, dice.HonestValue());
                }
            }

            writer.Finish();
        }

        replay.Db.IngestExternalFiles([path], replay.Keep(new IngestExternalFileOptions()), replay.PickFamily().Handle);
    }
}
