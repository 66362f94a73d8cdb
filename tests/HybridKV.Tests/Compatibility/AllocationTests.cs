using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Compatibility;

/// <summary>With files of the real size, so that no new table is opened while the bytes are counted.</summary>
public sealed class AllocationTests : IDisposable
{
    private const int Count = 1000;

    private readonly Scratch _scratch = new(new HybridOptions { Tuning = new() { SettlesInBackground = false } });
    private readonly byte[][] _keys = [.. Enumerable.Range(0, Count).Select(Sample.ScatteredKey)];
    private readonly byte[] _value = [.. Sample.Value(0, 600), .. new byte[600]];
    private readonly RocksDb _db;

    public AllocationTests()
    {
        _db = _scratch.Open();
        Array.ForEach(_keys, key => _db.Put(key, _value));
    }

    public void Dispose()
    {
        _db.Dispose();
        _scratch.Dispose();
    }

    [Fact]
    public void A_put_allocates_nothing() => AssertAllocatesNothing(key => _db.Put(key.AsSpan(), _value));

    [Fact]
    public void A_batch_allocates_nothing()
    {
        using var batch = new WriteBatch();
        AssertAllocatesNothing(key => _db.Write(batch.Clear().Put(key, _value).Delete(_keys[0])));
    }

    [Fact]
    public void A_get_allocates_nothing()
    {
        byte[] buffer = new byte[_value.Length];
        AssertAllocatesNothing(key => Assert.True(_db.GetFixedSizeValue(key, buffer)));
        Assert.Equal(_value, buffer);
    }

    [Fact]
    public void An_iterator_step_allocates_nothing()
    {
        using Iterator iterator = _db.NewIterator();
        AssertAllocatesNothing(_ =>
        {
            Iterator moved = iterator.Valid() && iterator.Next().Valid() ? iterator : iterator.SeekToFirst();
            Assert.True(moved.GetValueSpan().SequenceEqual(_value));
        });
    }

    /// <summary>The smallest object takes 24 bytes, so less than one byte a call leaves room only for rare upkeep.</summary>
    private void AssertAllocatesNothing(Action<byte[]> operation)
    {
        Array.ForEach(_keys, operation);

        // Empties the journal's lists, which keep the room that they have grown.
        _db.Store().RecordDurable();
        long before = GC.GetAllocatedBytesForCurrentThread();
        Array.ForEach(_keys, operation);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, Count - 1);
    }
}
