using System.Text;
using System.Text.Json.Nodes;
using HybridKV.Databases;
using HybridKV.Values;
using HybridKV.Values.Settling;
using RocksDbSharp;

namespace HybridKV.Tests.Support;

internal static class DatabaseExtensions
{
    public static ValueStore Store(this RocksDb db) => Database.Find(db.Handle).Store;

    /// <summary>For settling by hand, beside the store's own settler.</summary>
    public static SettlingContext NewContext(this RocksDb db)
    {
        ValueStore store = db.Store();
        var errands = new Errands(usesThread: false, done: _ => { });
        return new(store.Catalog, store.Journal, Database.Find(db.Handle).Index, errands, store.Settings, store.Counters, default)
        {
            Locations = store.Locations,
            ShouldYield = () => false,
            Working = () => { },
            Pace = _ => { },
            AfterCommit = () => { },
        };
    }

    public static JsonNode Stats(this RocksDb db) => JsonNode.Parse(db.GetProperty("hybrid.stats"));

    public static long Stat(this RocksDb db, string name) => (long)db.Stats()[name];

    /// <summary>One step of settling and collection, without waiting for garbage to stop growing.</summary>
    public static bool Step(this RocksDb db) => db.Store().Settler.Step(eagerly: true);

    /// <summary>Steps until nothing is left to do.</summary>
    public static void Settle(this RocksDb db)
    {
        for (int steps = 0; db.Step(); steps++)
        {
            Assert.True(steps < 10_000, "Settling does not end.");
        }
    }

    /// <summary>Reads values from a key on, and returns how many reads of the value files that took.</summary>
    public static long Scan(this RocksDb db, byte[] from, int length)
    {
        long before = db.Store().Counters.Reads.Value;
        using Iterator iterator = db.NewIterator().Seek(from);
        for (int step = 0; step < length && iterator.Valid(); step++, iterator.Next())
        {
            Assert.False(iterator.GetValueSpan().IsEmpty);
        }

        return db.Store().Counters.Reads.Value - before;
    }

    public static List<(byte[] Key, byte[] Value)> ReadAll(
        this RocksDb db, ColumnFamilyHandle family = null, ReadOptions options = null)
    {
        using Iterator iterator = db.NewIterator(family, options);
        return iterator.ReadAll();
    }

    public static List<(byte[] Key, byte[] Value)> ReadAll(this Iterator iterator)
    {
        List<(byte[], byte[])> entries = [];
        for (iterator.SeekToFirst(); iterator.Valid(); iterator.Next())
        {
            entries.Add((iterator.Key(), iterator.Value()));
        }

        return entries;
    }
}

/// <summary>Keys and values that a test can make again to check them.</summary>
internal static class Sample
{
    /// <summary>Ascends with its number.</summary>
    public static byte[] Key(int number) => Encoding.ASCII.GetBytes($"key{number:D8}");

    /// <summary>Distinct for each number, in no order.</summary>
    public static byte[] ScatteredKey(int number) => Encoding.ASCII.GetBytes($"user{(uint)number * 2654435761u:D10}");

    /// <summary>Incompressible bytes that depend on the seed.</summary>
    public static byte[] Value(int seed, int length = 200)
    {
        byte[] value = new byte[length];
        ulong state = ((ulong)seed * 0x9E3779B97F4A7C15) + 1;
        for (int index = 0; index < length; index++)
        {
            state = (state * 6364136223846793005) + 1442695040888963407;
            value[index] = (byte)(state >> 56);
        }

        return value;
    }
}

internal static class OptionsExtensions
{
    public static HybridOptions Tuned(this HybridOptions options, Func<StoreSettings, StoreSettings> change) =>
        options with { Tuning = change(options.Tuning ?? new StoreSettings()) };

    public static HybridOptions On(this HybridOptions options, FaultyDisk disk) =>
        options.Tuned(settings => settings with { Files = disk });
}
