using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Compatibility;

public sealed class IteratorTests : IDisposable
{
    private const int Count = 100;

    private readonly Scratch _scratch = new(Scratch.Tiny(fileBytes: 4 << 10));
    private readonly RocksDb _db;

    public IteratorTests()
    {
        _db = _scratch.Open();
        WriteAll(0);
    }

    public void Dispose()
    {
        _db.Dispose();
        _scratch.Dispose();
    }

    [Fact]
    public void An_iterator_that_is_never_disposed_keeps_no_long_value_that_it_has_left()
    {
        _db.Put(Sample.Key(0), Sample.Value(0, 64 << 10));
        using Iterator iterator = _db.NewIterator().SeekToFirst();
        Assert.Equal(64 << 10, iterator.GetValueSpan().Length);
        Assert.InRange(Reading.Cursor.Find(iterator.Handle).BufferBytes, 64 << 10, 128 << 10);

        Assert.InRange(Reading.Cursor.Find(iterator.Next().Handle).BufferBytes, 0, 8 << 10);
    }

    [Fact]
    public void A_scan_of_keys_reads_no_value()
    {
        using Iterator iterator = _db.NewIterator().SeekToFirst();
        for (int number = 0; number < Count; number++, iterator.Next())
        {
            Assert.Equal(Sample.Key(number), iterator.Key());
        }

        Assert.Equal(0, _db.Stat("bytesRead"));
    }

    [Fact]
    public void A_seek_can_take_the_span_of_the_current_key()
    {
        using Iterator iterator = _db.NewIterator().SeekToFirst();
        for (int number = 0; number < Count; number++, iterator.Next())
        {
            Assert.Equal(Sample.Value(number), (number % 7 == 6 ? iterator.Seek(iterator.GetKeySpan()) : iterator).Value());
        }
    }

    [Fact]
    public void Pinned_values_last_as_long_as_the_iterator()
    {
        using Iterator iterator = _db.NewIterator(readOptions: new ReadOptions().SetPinData(true));
        ReadOnlySpan<byte> first = iterator.SeekToFirst().GetValueSpan();
        Assert.Equal(Sample.Value(1), iterator.Next().Value());
        Assert.Equal(Sample.Value(0), first.ToArray());
    }

    [Fact]
    public void A_tailing_iterator_sees_later_writes_through_collection()
    {
        using Iterator iterator = _db.NewIterator(readOptions: new ReadOptions().SetTailing(true));
        for (int round = 1; round <= 3; round++)
        {
            WriteAll(round);
            iterator.Seek(Sample.Key(0));
            _db.Settle();
            for (int number = 0; number < Count; number++, iterator.Next())
            {
                Assert.Equal(Sample.Value((round * Count) + number), iterator.Value());
            }
        }

        Assert.True(_db.Stat("bytesReclaimed") > 0);
    }

    [Fact]
    public void A_tailing_iterator_that_rewinds_lets_go_of_old_files()
    {
        using Iterator iterator = _db.NewIterator(readOptions: new ReadOptions().SetTailing(true));
        WriteAll(1);
        _db.Settle();
        Assert.True(_db.Stat("pinnedBytes") > 0);
        iterator.SeekToFirst();
        _db.Settle();
        Assert.Equal(0, _db.Stat("pinnedBytes"));
    }

    private void WriteAll(int round)
    {
        for (int number = 0; number < Count; number++)
        {
            _db.Put(Sample.Key(number), Sample.Value((round * Count) + number));
        }
    }
}
