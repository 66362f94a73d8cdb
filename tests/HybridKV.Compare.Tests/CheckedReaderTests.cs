using HybridKV.Compare.Data;
using HybridKV.Compare.Engines;
using HybridKV.Compare.Measuring;

namespace HybridKV.Compare.Tests;

/// <summary>Real stores, loaded with one thing wrong.</summary>
public sealed class CheckedReaderTests : IDisposable
{
    private const int Records = 20;
    private const int ValueLength = 2048;

    private static readonly RandomValues Values = new(ValueLength);
    private static readonly int[] InKeyOrder = YcsbKey.InKeyOrder(Records);

    private readonly Sandbox _sandbox = new();
    private readonly CheckedReader _reader = new(Values, Records);

    [Theory]
    [InlineData("rocksdb")]
    [InlineData("faster")]
    public void A_get_catches_one_wrong_bit_a_short_value_and_a_missing_key(string engine)
    {
        using IStore store = Load(engine, without: 3);
        store.Put(Key(1), WithLastBitFlipped(1));
        store.Put(Key(2), Values.ValueOf(2)[..^1]);

        _reader.Get(store, 0);
        Assert.Contains("wrong value for user8517097267634966620", Failure(() => _reader.Get(store, 1)));
        Assert.Contains("wrong value", Failure(() => _reader.Get(store, 2)));
        Assert.Contains("no value", Failure(() => _reader.Get(store, 3)));
    }

    [Fact]
    public void A_scan_catches_one_wrong_bit()
    {
        using IStore store = Load("rocksdb");
        Scan(store);

        store.Put(Key(1), WithLastBitFlipped(1));

        Assert.Contains("wrong value for user8517097267634966620", Failure(() => Scan(store)));
    }

    [Theory]
    [InlineData(5, "belongs")]
    [InlineData(Records - 1, "ended after 19 of 20")]
    public void A_scan_catches_a_missing_record(int position, string message)
    {
        using IStore store = Load("rocksdb", without: InKeyOrder[position]);

        Assert.Contains(message, Failure(() => Scan(store)));
    }

    [Fact]
    public void A_scan_catches_a_record_after_the_last()
    {
        using IStore store = Load("rocksdb");
        store.Put("zebra"u8, "extra"u8);

        Assert.Contains("zebra after the last key", Failure(() => Scan(store)));
    }

    public void Dispose() => _sandbox.Dispose();

    private static byte[] Key(int record) => YcsbKey.Write(record, new byte[YcsbKey.MaxLength]).ToArray();

    private static byte[] WithLastBitFlipped(int record)
    {
        byte[] value = Values.ValueOf(record).ToArray();
        value[^1] ^= 1;
        return value;
    }

    private static string Failure(Action read) => Assert.Throws<ComparisonException>(read).Message;

    private void Scan(IStore store) => _reader.Scan((IOrderedStore)store, first: 0, Records);

    private IStore Load(string engine, int without = -1)
    {
        var settings = new EngineSettings(HybridLayout.Auto, Codec.None, Records, ValueLength);
        IStore store = EngineCatalog.Named(engine).Open(_sandbox.Root, settings);
        foreach (int record in Enumerable.Range(0, Records).Where(record => record != without))
        {
            store.Put(Key(record), Values.ValueOf(record));
        }

        return store;
    }
}
