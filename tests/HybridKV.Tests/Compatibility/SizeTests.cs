using System.Runtime.InteropServices;
using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Compatibility;

public sealed class SizeTests : IDisposable
{
    private readonly Scratch _scratch = new(Scratch.Tiny());

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void A_value_of_256_MiB_reads_back_before_and_after_it_is_moved()
    {
        byte[] value = new byte[256 << 20], block = Sample.Value(0, 100_003);
        for (int start = 0; start < value.Length; start += block.Length)
        {
            block.AsSpan(0, Math.Min(block.Length, value.Length - start)).CopyTo(value.AsSpan(start));
        }

        using RocksDb db = _scratch.Open();
        db.Put(Sample.Key(0), value);
        Assert.True(value.AsSpan().SequenceEqual(db.Get(Sample.Key(0))));
        db.CompactRange((byte[])null, null);
        Assert.True(db.Stat("bytesMoved") >= value.Length);
        using Iterator iterator = db.NewIterator();
        Assert.True(iterator.SeekToFirst().GetValueSpan().SequenceEqual(value));
    }

    [Fact]
    public unsafe void A_value_past_1_GiB_is_refused_and_leaves_no_trace()
    {
        // Never touched, so it takes no memory.
        const int Length = (1 << 30) + 1;
        void* value = NativeMemory.Alloc(Length);
        using RocksDb db = _scratch.Open();
        RocksDbException refusal = Assert.Throws<RocksDbException>(() => db.Put("key"u8, new ReadOnlySpan<byte>(value, Length)));
        NativeMemory.Free(value);
        Assert.StartsWith("Invalid argument", refusal.Message);
        Assert.Contains("1 GiB", refusal.Message);
        Assert.Empty(db.ReadAll());
        Assert.Empty(_scratch.ValueFiles());
    }

    [Theory]
    [MemberData(nameof(Scratch.Layouts), MemberType = typeof(Scratch))]
    public void Huge_keys_work_and_past_64_KiB_keep_their_values_inline(HybridLayout layout)
    {
        _scratch.Options = Scratch.Tiny(layout);
        byte[][] keys = [.. ((int[])[4000, 65_534, 65_535, 65_536, 1 << 20]).Select(length => Sample.Value(1, length))];
        using (RocksDb db = _scratch.Open())
        {
            foreach (byte[] key in keys.Concat(keys))
            {
                db.Put(key, Sample.Value(key.Length));
                db.Settle();
            }

            db.CompactRange((byte[])null, null);
            Assert.Null(db.Stats()["backgroundError"]);
            Assert.InRange(db.Stat("liveBytes"), 135_069, 137_000);
        }

        using RocksDb reopened = _scratch.Open();
        Assert.Equal(keys.Select(key => Sample.Value(key.Length)), reopened.ReadAll().Select(entry => entry.Value));
    }

    [Fact]
    public void An_empty_key_an_empty_value_a_missing_key_and_a_small_buffer_are_as_in_stock()
    {
        using var stock = new Scratch(null);
        Assert.Equal(Probe(stock), Probe(_scratch));
        Assert.NotEmpty(_scratch.ValueFiles());

        static object[] Probe(Scratch scratch)
        {
            using RocksDb db = scratch.Open();
            (byte[] empty, byte[] buffer) = ([], new byte[10]);
            db.Put(empty, Sample.Value(0));
            db.Put(Sample.Key(0), empty);
            return
            [
                db.Get(empty), db.Get(Sample.Key(0)), db.Get(Sample.Key(1)), db.HasKey(Sample.Key(0)), db.HasKey(Sample.Key(1)),
                db.Get(Sample.Key(0), buffer, 0, 10), db.Get(Sample.Key(1), buffer, 0, 10), db.Get(empty, buffer, 0, 10), buffer,
                Record.Exception(() => db.GetFixedSizeValue(empty, new byte[24])).Message,
            ];
        }
    }
}
