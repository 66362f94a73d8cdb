using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Caching;

/// <summary>The ways to change a key. Each must tell the location cache.</summary>
public enum Change
{
    LargePut,
    SmallPut,
    Delete,
    Batch,
    RangeDelete,
    Ingest,
}

/// <summary>
/// Threads that write and read groups of adjacent keys at random, and note each call. No call spans two groups, so each group
/// can be checked alone.
/// </summary>
internal sealed class ConcurrentHistory(RocksDb db, ColumnFamilyHandle family, Scratch scratch, int groups)
{
    private const int Threads = 4, KeysInGroup = 3;

    private static readonly WriteOptions[] Durabilities = [new(), new(), new(), CrashRig.Unlogged, CrashRig.Synced];

    private readonly List<Call>[][] _calls =
        [.. Enumerable.Range(0, groups).Select(_ => Enumerable.Range(0, Threads).Select(_ => new List<Call>()).ToArray())];
    private long _clock;

    /// <summary>This kind of change goes straight to RocksDB, as it would if its invalidation were taken out.</summary>
    public Change? Unannounced { get; init; }

    public bool IsLinearizable => _calls.All(threads => Linearizability.Holds(threads, KeysInGroup));

    public void Run(int callsEach, int seed) => Task.WaitAll([.. Enumerable.Range(0, Threads).Select(
        thread => Task.Factory.StartNew(
            () => Work(thread, new Random(seed + thread), callsEach), TaskCreationOptions.LongRunning))]);

    private static byte[] Key(int group, int index) => Sample.Key((group * 10) + index);

    private static byte[] Value(long number, bool isLarge) =>
        [.. BitConverter.GetBytes(number), .. isLarge ? Sample.Value((int)number, 100) : []];

    private static long NumberOf(byte[] value)
    {
        long number = value is null ? 0 : BitConverter.ToInt64(value);
        Assert.True(value is null || value.AsSpan().SequenceEqual(Value(number, isLarge: value.Length > sizeof(long))));
        return number;
    }

    private void Work(int thread, Random random, int calls)
    {
        for (int call = 0; call < calls; call++)
        {
            // Half of the calls meet in two groups. The rest make the cache evict.
            (int group, long?[] values) = (random.Next(random.Next(2) == 0 ? 2 : groups), new long?[KeysInGroup]);
            (bool isWrite, long start) = (random.Next(3) == 0, Interlocked.Increment(ref _clock));
            if (isWrite)
            {
                Write(random, group, values, number: start * 10);
            }
            else
            {
                Read(random, group, values);
            }

            _calls[group][thread].Add(new Call(start, Interlocked.Increment(ref _clock), isWrite, values));
        }
    }

    private void Read(Random random, int group, long?[] values)
    {
        if (random.Next(4) > 0)
        {
            int index = random.Next(KeysInGroup);
            values[index] = NumberOf(db.Get(Key(group, index), family));
            return;
        }

        byte[][] keys = [.. values.Select((_, index) => Key(group, index))];
        db.MultiGet(keys, [.. keys.Select(_ => family)]).Select(pair => (long?)NumberOf(pair.Value)).ToArray().CopyTo(values, 0);
    }

    private void Write(Random random, int group, long?[] values, long number)
    {
        Change change = random.Next(200) switch
        {
            0 => Change.Ingest,
            < 5 => Change.RangeDelete,
            < 25 => Change.Delete,
            < 45 => Change.SmallPut,
            < 105 => Change.Batch,
            _ => Change.LargePut,
        };
        (Native api, int index) = (change == Unannounced ? Unpatched.Api : Native.Instance, random.Next(KeysInGroup));
        (byte[] key, nint options) = (Key(group, index), Durabilities[random.Next(Durabilities.Length)].Handle);
        switch (change)
        {
            case Change.LargePut or Change.SmallPut:
                byte[] value = Given(index, isLarge: change == Change.LargePut);
                api.rocksdb_put_cf(db.Handle, options, family.Handle, key, (nuint)key.Length, value, (nuint)value.Length);
                break;
            case Change.Delete:
                api.rocksdb_delete_cf(db.Handle, options, family.Handle, key, (nuint)key.Length);
                values[index] = 0;
                break;
            case Change.RangeDelete:
                api.rocksdb_delete_range_cf(
                    db.Handle, options, family.Handle, Key(group, 0), (nuint)key.Length, Key(group, 9), (nuint)key.Length);
                Array.Fill(values, 0);
                break;
            case Change.Batch:
                using (var batch = new WriteBatch())
                {
                    // Four changes to three keys, so one value is written that nobody may ever see.
                    for (int entry = 0; entry <= KeysInGroup; entry++)
                    {
                        index = random.Next(KeysInGroup);
                        values[index] = 0;
                        _ = random.Next(6) == 0
                            ? batch.Delete(Key(group, index), family)
                            : batch.Put(Key(group, index), Given(index, random.Next(4) > 0), family);
                    }

                    api.rocksdb_write(db.Handle, options, batch.Handle);
                }

                break;
            default:
                Ingest(api, key, Given(index, isLarge: true), scratch.PathOf($"{family.Handle}-{number}.sst"));
                break;
        }

        byte[] Given(int index, bool isLarge) => Value((values[index] = ++number).Value, isLarge);
    }

    private void Ingest(Native api, byte[] key, byte[] value, string path)
    {
        using (var writer = new SstFileWriter())
        {
            writer.Open(path);
            writer.Put(key, value);
            writer.Finish();
        }

        var options = new IngestExternalFileOptions();
        api.rocksdb_ingest_external_file_cf(db.Handle, family.Handle, [path], 1, options.Handle);
        GC.KeepAlive(options);
    }
}
