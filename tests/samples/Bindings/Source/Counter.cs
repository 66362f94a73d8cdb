using RocksDbSharp;

namespace BindingSample;

/// <summary>
/// The subject of the kill test. Step n writes one batch: a value that depends on n, and n itself. So n alone says what every key
/// must hold, and the program checks that before it goes on.
/// </summary>
internal static class Counter
{
    private const int Keys = 500;

    public static void Run(string path, int steps)
    {
        using RocksDb db = Schema.Open(path);
        int last = db.Get("last"u8.ToArray()) is { } stored ? BitConverter.ToInt32(stored) : 0;
        for (int step = last - Keys + 1; step <= last; step++)
        {
            byte[] found = db.Get(KeyOf(step));
            if (step > 0 ? found is null || !found.SequenceEqual(ValueOf(step)) : found is not null)
            {
                throw new InvalidDataException($"After step {last}, the value of step {step} is wrong.");
            }
        }

        Console.WriteLine($"found: {last}");
        WriteOptions synced = Schema.Keep(new WriteOptions().SetSync(true));
        for (int step = last + 1; step <= last + steps; step++)
        {
            using var batch = new WriteBatch();
            batch.Put(KeyOf(step), ValueOf(step)).Put("last"u8.ToArray(), BitConverter.GetBytes(step));
            db.Write(batch, step % 100 == 0 ? synced : null);
            Console.WriteLine($"done: {step}");
        }
    }

    private static byte[] KeyOf(int step) => BitConverter.GetBytes((step + Keys) % Keys);

    private static byte[] ValueOf(int step)
    {
        byte[] value = new byte[step % 7 == 0 ? 50 : 4096];
        new Random(step).NextBytes(value);
        return value;
    }
}
