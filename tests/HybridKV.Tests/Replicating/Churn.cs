using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Replicating;

/// <summary>Overwrites a few keys, in a way that can be told from the sequence number alone.</summary>
internal static class Churn
{
    public const int ValueBytes = 500;

    /// <summary>Writes, and settles between stretches so that most of what was written is collected.</summary>
    public static void Overwrite(this RocksDb db, int writes)
    {
        for (int write = 1; write <= writes; write++)
        {
            int sequence = (int)db.GetLatestSequenceNumber() + 1;
            db.Put(KeyAt(sequence), Sample.Value(sequence, ValueBytes));
            if (write % 100 == 0 || write == writes)
            {
                db.Settle();
            }
        }
    }

    public static string[] Contents(this RocksDb db) =>
        [.. db.ReadAll().Select(entry => $"{Convert.ToHexString(entry.Key)} {Convert.ToHexString(entry.Value)}")];

    /// <summary>Asserts that the WAL gives every write from a sequence number on, with its own value.</summary>
    public static void AssertLogged(this RocksDb db, ulong from = 1)
    {
        using TransactionLogIterator log = db.GetUpdatesSince(from);
        Assert.Equal(db.GetLatestSequenceNumber() + 1, log.AssertLogged(from));
    }

    /// <summary>Returns the sequence number after the last batch.</summary>
    public static ulong AssertLogged(this TransactionLogIterator log, ulong next)
    {
        for (; log.Valid(); log.Next())
        {
            using WriteBatch batch = log.GetBatch(out ulong sequence);
            if (batch.Count() > 0)
            {
                Assert.Equal(next++, sequence);
                Assert.Equal(Sample.Value((int)sequence, ValueBytes), batch.ToBytes()[^ValueBytes..]);
            }
        }

        return next;
    }

    /// <summary>One write in four goes to a key that seldom comes again, so files die only in part.</summary>
    private static byte[] KeyAt(int sequence) => Sample.ScatteredKey(sequence % 4 == 0 ? 100 + (sequence % 400) : sequence % 23);
}
