using System.Text;
using HybridKV.Compare.Data;
using HybridKV.Compare.Engines;
using HybridKV.Compare.Measuring;

namespace HybridKV.Compare.Tests;

/// <summary>A loaded store, with one thing wrong.</summary>
public sealed class ClientTests : IDisposable
{
    private const int Records = 20;

    private static readonly RandomValues Values = new(1000);

    private readonly MemoryStore _store = new();
    private readonly Model _model = new(Values, fields: 10, Records, inserts: 5, ordered: true);
    private readonly Client _client;

    public ClientTests()
    {
        _client = new Client(_model, _store);
        Array.ForEach([.. Enumerable.Range(0, Records)], _client.Load);
    }

    [Fact]
    public void A_get_catches_one_wrong_bit_a_short_value_and_a_missing_key()
    {
        _store.Records[Key(1)][^1] ^= 1;
        _store.Records[Key(2)] = _store.Records[Key(2)][..^1];
        _store.Records.Remove(Key(3));

        _client.Get(0);
        Assert.Contains("wrong value for user8517097267634966620", Failure(() => _client.Get(1)));
        Assert.Contains("wrong value", Failure(() => _client.Get(2)));
        Assert.Contains("no value", Failure(() => _client.Get(3)));
    }

    [Fact]
    public void An_update_changes_one_field_and_every_byte_is_still_checked()
    {
        for (int update = 0; update < 25; update++)
        {
            byte[] before = _store.Records[Key(1)];
            _client.Update(1);
            byte[] after = _store.Records[Key(1)];

            Assert.Single(before.Chunk(100).Zip(after.Chunk(100)), field => !field.First.SequenceEqual(field.Second));
            after[update * 40] ^= 1;
            Assert.Contains("wrong value", Failure(() => _client.Get(1)));
            after[update * 40] ^= 1;
        }
    }

    [Theory]
    [InlineData("update", "wrong value", "wrong value")]
    [InlineData("overwrite", "wrong value", "wrong value")]
    [InlineData("delete", "a deleted value", "belongs")]
    [InlineData("insert", "no value", "belongs")]
    public void A_lost_write_is_caught_by_gets_and_by_scans(string write, string byGet, string byScan)
    {
        int record = write == "insert" ? Records : 1;
        _store.LosesWrites = true;

        Action<int> lose = write switch
        {
            "update" => _client.Update,
            "overwrite" => _client.Overwrite,
            "delete" => _client.Delete,
            _ => _ => _client.Insert(),
        };
        lose(record);

        Assert.Contains(byGet, Failure(() => _client.Get(record)));
        Assert.Contains(byScan, Failure(ScanAll));
    }

    [Theory]
    [InlineData(5, "belongs")]
    [InlineData(Records - 1, "its end")]
    public void A_scan_catches_a_missing_record(int position, string message)
    {
        ScanAll();
        _store.Records.RemoveAt(position);

        Assert.Contains(message, Failure(ScanAll));
    }

    [Fact]
    public void A_scan_catches_a_record_after_the_last()
    {
        _store.Records["zebra"] = [1];

        Assert.Contains("zebra after the last key", Failure(ScanAll));
    }

    [Fact]
    public void A_scan_reads_as_many_records_as_asked_whatever_is_deleted_or_not_yet_inserted()
    {
        _client.Delete(0);
        _client.Insert();

        _client.Scan(first: 0, length: 18);

        Assert.Equal(18 * 1000, _client.BytesRead);
    }

    [Fact]
    public void The_harness_allocates_nothing_for_an_operation()
    {
        using var client = new Client(_model, new OneValue());
        Operate();

        long before = GC.GetAllocatedBytesForCurrentThread();
        Operate();

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());

        void Operate()
        {
            client.Overwrite(1);
            client.Update(1);
            client.Get(1);
        }
    }

    public void Dispose() => _client.Dispose();

    private static string Key(int record) => Encoding.ASCII.GetString(YcsbKey.Write(record, new byte[YcsbKey.MaxLength]));

    private static string Failure(Action read) => Assert.Throws<ComparisonException>(read).Message;

    private void ScanAll() => _client.Scan(first: 0, int.MaxValue);

    private sealed class OneValue : ISession
    {
        private readonly byte[] _value = new byte[1000];

        public void Put(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value) => value.CopyTo(_value);

        public void Get(ReadOnlySpan<byte> key, IValueObserver observer) => observer.Observe(_value);

        public void Dispose()
        {
        }
    }
}
