using HybridKV.Reading;
using RocksDbSharp;

namespace HybridKV.Tests.Differential;

internal sealed record Scan(Iterator Iterator, string Family, bool IsOverBatch, bool StaysInPrefix)
{
    public bool IsOnDroppedFamily { get; set; }

    public bool Forwards { get; set; } = true;

    public bool MovedForwards { get; set; } = true;
}

/// <summary>Iterators that stay open across other operations, and are walked a few legs at a time.</summary>
internal static class Scans
{
    public static void Open(Replay replay)
    {
        (Dice dice, (string name, ColumnFamilyHandle family)) = (replay.Dice, replay.PickFamily());
        (ReadOptions options, (byte[] first, byte[] end)) = (replay.PickReadOptions(), dice.Range(150));
        (bool isOverBatch, bool staysInPrefix) = (dice.OneIn(5), name == Schema.Prefixed && dice.OneIn(2));
        options.SetPrefixSameAsStart(staysInPrefix).SetTotalOrderSeek(!staysInPrefix).SetPinData(dice.OneIn(10));
        _ = dice.OneIn(3) ? options.SetIterateLowerBound(first) : options;
        _ = dice.OneIn(3) ? options.SetIterateUpperBound(end) : options;
        if (replay.OpenScans.Count == 4)
        {
            Close(replay);
        }

        Iterator iterator = replay.Db.NewIterator(family, options);
        replay.OpenScans.Add(
            new Scan(
                isOverBatch ? replay.IndexedBatch.NewIterator(iterator, family) : iterator, name, isOverBatch, staysInPrefix));
    }

    public static void Walk(Replay replay)
    {
        if (replay.OpenScans.Count == 0)
        {
            return;
        }

        (Dice dice, Scan scan) = (replay.Dice, replay.Dice.Pick(replay.OpenScans));

        // An entry of the batch is void once the batch has grown. Any other must have outlasted all that happened since.
        if (!scan.IsOverBatch)
        {
            Look(replay, scan, readsValue: true);
        }

        for (int legs = dice.Next(1, 6); legs > 0; legs--)
        {
            if (!scan.Iterator.Valid() || dice.OneIn(6))
            {
                Seek(replay, scan);
            }

            scan.Forwards ^= dice.OneIn(2);
            int valueShare = dice.Pick([100, 100, 100, 100, 90, 30, 0]);
            for (int steps = 1 + dice.Next(dice.Pick([2, 12, 30, 130])); steps > 0 && scan.Iterator.Valid(); steps--)
            {
                Move(replay, scan, isTurn: scan.Forwards != scan.MovedForwards);
                Look(replay, scan, dice.Next(100) < valueShare);
            }
        }

        Native.Instance.rocksdb_iter_get_error(scan.Iterator.Handle);
    }

    /// <summary>Unlike stock, the plugin keeps a dropped family's values only for the views that were taken before.</summary>
    public static void Refresh(Replay replay)
    {
        if (replay.OpenScans.Count > 0 && replay.Dice.Pick(replay.OpenScans) is { IsOnDroppedFamily: false } scan)
        {
            Native.Instance.rocksdb_iter_refresh(scan.Iterator.Handle);
            Seek(replay, scan);
        }
    }

    public static void Close(Replay replay)
    {
        Scan chosen = replay.OpenScans.Count > 0 ? replay.Dice.Pick(replay.OpenScans) : null;
        replay.CloseScans(scan => scan == chosen);
    }

    private static void Seek(Replay replay, Scan scan)
    {
        (Iterator iterator, byte[] key) = (scan.Iterator, replay.Dice.Key(scan.Family));
        _ = replay.Dice.Next(scan.StaysInPrefix ? 4 : 6) switch
        {
            0 => iterator.Seek(key),
            1 => iterator.Seek(key.AsSpan()),
            2 => iterator.SeekForPrev(key),
            3 => iterator.SeekForPrev(key.AsSpan()),
            4 => iterator.SeekToFirst(),
            _ => iterator.SeekToLast(),
        };
        Look(replay, scan, readsValue: true);
    }

    private static void Move(Replay replay, Scan scan, bool isTurn)
    {
        Cursor cursor = Cursor.Find(scan.Iterator.Handle);
        bool wasInWindow = cursor?.IsInWindow == true;
        _ = scan.Forwards ? scan.Iterator.Next() : scan.Iterator.Prev();
        scan.MovedForwards = scan.Forwards;
        if (wasInWindow)
        {
            replay.Coverage.StepsInWindow++;
            replay.Coverage.TurnsInWindow += isTurn && cursor.IsInWindow ? 1 : 0;
            replay.Coverage.TurnsAtWindowEdge += isTurn && !cursor.IsInWindow ? 1 : 0;
        }
    }

    private static void Look(Replay replay, Scan scan, bool readsValue)
    {
        Iterator iterator = scan.Iterator;
        replay.Note(iterator.Valid() ? iterator.Key() : null);
        if (!iterator.Valid() || !readsValue)
        {
            return;
        }

        // The spans must survive each other's getters.
        ReadOnlySpan<byte> key = iterator.GetKeySpan(), value = iterator.GetValueSpan();
        if (replay.Dice.OneIn(10))
        {
            replay.Note(iterator.Value());
            replay.Note(iterator.Value(new Copier()));
            replay.Note(iterator.Value(Copier.Drain));
            replay.Note(iterator.StringValue());
        }

        replay.Note((byte[])[.. key, .. value]);
    }
}
