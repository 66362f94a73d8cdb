using HybridKV.Reading;
using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Differential;

/// <summary>Random walks hit a window's edges only by luck. This turns at every place, and goes back every distance.</summary>
public class TurnTests
{
    [Theory]
    [InlineData(true, 26)]
    [InlineData(true, 31)]
    [InlineData(false, 26)]
    [InlineData(false, 31)]
    public void An_iterator_can_turn_anywhere(bool forwards, int count)
    {
        using var scratch = new Scratch(Scratch.Tiny());
        using RocksDb db = scratch.Open();
        for (int number = 0; number < count; number++)
        {
            db.Put(Sample.Key(number), Sample.Value(number, 40));
        }

        using Iterator iterator = db.NewIterator();
        int position = 0, stepsInWindow = 0;
        for (int there = 0; there < count; there++)
        {
            for (int back = 1; back <= there + 1; back++)
            {
                _ = forwards ? iterator.SeekToFirst() : iterator.SeekToLast();
                position = forwards ? 0 : count - 1;
                Walk(forwards, there);
                Walk(!forwards, back);
                Walk(forwards, count);
                Assert.False(iterator.Valid());
            }
        }

        Assert.True(stepsInWindow > 0);

        void Walk(bool up, int steps)
        {
            for (; steps > 0 && iterator.Valid(); steps--)
            {
                Assert.True(iterator.GetKeySpan().SequenceEqual(Sample.Key(position)));
                Assert.True(iterator.GetValueSpan().SequenceEqual(Sample.Value(position, 40)));
                _ = up ? iterator.Next() : iterator.Prev();
                position += up ? 1 : -1;
                stepsInWindow += Cursor.Find(iterator.Handle).IsInWindow ? 1 : 0;
                Assert.Equal(position >= 0 && position < count, iterator.Valid());
            }
        }
    }
}
