using HybridKV.Compare.Data;
using HybridKV.Compare.Measuring;
using HybridKV.Compare.Workloads;

namespace HybridKV.Compare.Tests;

public sealed class KeyChooserTests
{
    private const int Records = 10_000;
    private const int Draws = 100_000;

    private readonly Model _model = new(new RandomValues(1), fields: 1, Records, inserts: 2, ordered: false);

    [Fact]
    public void Zipfian_gives_the_hash_of_rank_zero_the_share_that_YCSB_does()
    {
        (int record, double share) = Hottest(new KeyChooser(Distribution.Zipfian, _model, expectedInserts: 0));

        Assert.Equal(6284781860667377211 % Records, record);
        Assert.Equal(0.038, share, tolerance: 0.002);
    }

    [Fact]
    public void Latest_follows_the_newest_insert_that_has_returned()
    {
        var chooser = new KeyChooser(Distribution.Latest, _model, expectedInserts: 2);
        double zeta = Enumerable.Range(1, Records).Sum(rank => Math.Pow(rank, -0.99));

        (int record, double share) = Hottest(chooser);
        Assert.Equal(Records - 1, record);
        Assert.Equal(1 / zeta, share, tolerance: 0.004);

        _model.Publish(_model.ClaimInsert(), 0);
        _model.ClaimInsert();
        Assert.Equal(Records, Hottest(chooser).Record);
    }

    private static (int Record, double Share) Hottest(KeyChooser chooser)
    {
        var random = new Random(1);
        (int record, int count) = Enumerable.Range(0, Draws).CountBy(_ => chooser.Next(random)).MaxBy(pair => pair.Value);
        return (record, (double)count / Draws);
    }
}
