using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Settling;

public class ChurnTests
{
    [Theory]
    [MemberData(nameof(Scratch.Layouts), MemberType = typeof(Scratch))]
    public void Overwrites_and_deletes_read_back_through_settling_and_a_reopen(HybridLayout layout)
    {
        using var scratch = new Scratch(Scratch.Tiny(layout));
        var expected = new SortedDictionary<byte[], byte[]>(BinaryComparer.Default);
        var random = new Random(7);
        using (RocksDb db = scratch.Open())
        {
            for (int write = 0; write < 2000; write++)
            {
                byte[] key = Sample.ScatteredKey(random.Next(700));
                if (random.Next(10) == 0)
                {
                    db.Remove(key);
                    expected.Remove(key);
                }
                else
                {
                    db.Put(key, expected[key] = Sample.Value(write, random.Next(1000)));
                }

                if (write % 50 == 0)
                {
                    db.Step();
                }
            }

            Assert.True(db.Stat("bytesMoved") > 0);
            AssertHolds(db);
        }

        using RocksDb reopened = scratch.Open();
        AssertHolds(reopened);
        reopened.CompactRange((byte[])null, null);
        AssertHolds(reopened);
        Assert.Equal(0, reopened.Stat("garbageBytes"));
        Assert.Null(reopened.Stats()["backgroundError"]);

        void AssertHolds(RocksDb db)
        {
            Assert.Equal(expected.Values, db.ReadAll().Select(entry => entry.Value));
            Assert.All(expected, pair => Assert.Equal(pair.Value, db.Get(pair.Key)));
        }
    }
}
