using HybridKV.Tests.Support;
using HybridKV.Values.Landing;
using HybridKV.Values.Records;
using RocksDbSharp;

namespace HybridKV.Tests.Settling;

/// <summary>A sample of records stands in for the walk of the index for as long as nothing dies.</summary>
public sealed class SampledCensusTests : IDisposable
{
    private readonly Scratch _scratch = new(null);
    private readonly ManualClock _clock = new();
    private readonly FaultyDisk _disk;
    private RocksDb _db;

    public SampledCensusTests()
    {
        _disk = new FaultyDisk(_scratch.Db) { KeepsShadow = false };
        _scratch.Options = Scratch.Tiny(fileBytes: 256 << 10).Tuned(settings => settings with { Clock = _clock }).On(_disk);
        _db = _scratch.Open();
    }

    private bool HasWalked => _db.Store().Settler.Account.LastCount is not null;

    public void Dispose()
    {
        _db.Dispose();
        _scratch.Dispose();
    }

    [Fact]
    public void A_load_walks_no_index_and_reads_no_value()
    {
        List<string> read = [];
        _disk.Before = (call, name) => read.AddRange(call == DiskCall.Read ? [name] : []);
        Load(0, 5000);
        Rest();

        Assert.False(HasWalked);
        Assert.DoesNotContain(read, name => name.EndsWith(".hkv", StringComparison.Ordinal));
        Assert.Equal(_db.Store().Counters.BytesLanded.Value, _db.Store().Settler.Account.Estimate().Live);
    }

    [Theory]
    [InlineData(0, false)]
    [InlineData(4500, false)]
    [InlineData(0, true)]
    public void Deleting_a_tenth_of_the_values_is_noticed_wherever_they_lie(int first, bool reopens)
    {
        Load(0, 5000);
        if (reopens)
        {
            _db.Dispose();
            _db = _scratch.Open();
        }

        Rest();
        Assert.Equal(0, _db.Store().Settler.Account.Estimate().Garbage);
        Enumerable.Range(first, 500).ToList().ForEach(key => _db.Remove(Sample.ScatteredKey(key)));
        Rest();

        Assert.True(_db.Store().Settler.Account.Estimate().Garbage + _db.Store().Counters.BytesReclaimed.Value > 500 * 200);
    }

    [Fact]
    public void A_reopened_store_is_walked_once_and_not_again_while_it_grows()
    {
        Load(0, 1000);
        _db.Dispose();
        _db = _scratch.Open();
        Rest();
        object first = _db.Store().Settler.Account.LastCount;
        Load(1000, 4000);
        Rest();

        Assert.NotNull(first);
        Assert.Same(first, _db.Store().Settler.Account.LastCount);
    }

    [Fact]
    public void A_sample_stays_small_and_stands_for_old_and_new_and_long_and_short_records_alike()
    {
        var sample = new RecordSample();
        for (uint record = 0; record < 300_000; record++)
        {
            // Each third is a family, and has the same number of bytes as the others if its records are spaced out.
            uint family = record / 100_000;
            if (family != 1 || record % 10 == 0)
            {
                sample.Offer(new StoreKey(family, "key"u8), new BirthAddress(1, record), family == 1 ? 10_000 : 1000);
            }
        }

        Assert.Empty(sample.Records());
        sample.NoteIndexed();
        Assert.InRange(sample.Records().Count, 150, 512);
        ILookup<uint, long> weights =
            sample.Records().ToLookup(each => StoreKey.Parse(each.StoredKey).Family, each => each.Weight);
        Assert.All([0u, 1u, 2u], family => Assert.InRange(weights[family].Sum(), 40_000_000, 160_000_000));
    }

    private void Load(int first, int count)
    {
        for (int key = first; key < first + count; key++)
        {
            _db.Put(Sample.ScatteredKey(key), Sample.Value(key));
            if (key % 100 == 0)
            {
                _clock.Advance(TimeSpan.FromMilliseconds(100));
                _db.Store().Settler.Step();
            }
        }
    }

    private void Rest()
    {
        for (int second = 0; second < 15; second++)
        {
            _clock.Advance(TimeSpan.FromSeconds(1));
            _db.Store().Settler.Step();
        }
    }
}
