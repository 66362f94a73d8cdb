using System.Text;
using HybridKV.Values.Landing;
using HybridKV.Values.Records;

namespace HybridKV.Tests.Layouts;

/// <summary>The trie is a policy, so these need no disk.</summary>
public class TrieTests
{
    private const int MaxLeaves = 64;
    private const int Writes = 60_000;

    private readonly Trie _trie = new([], MaxLeaves, reviewBytes: 256 << 10);
    private readonly Random _random = new(1);

    [Theory]
    [InlineData("uniform")]
    [InlineData("zipfian")]
    [InlineData("tenants")]
    [InlineData("long prefix")]
    public void Leaves_come_to_hold_even_and_contiguous_shares_of_the_keys(string kind)
    {
        Route(_trie, Enumerable.Range(0, Writes).Select(index => KeyOf(kind, index)));
        List<byte[]> later = [.. Enumerable.Range(Writes, 5000).Select(index => KeyOf(kind, index)).Order(KeyRange.Order)];
        List<TableSlot> slots = later.ConvertAll(key => _trie.Route(key, 0));

        Assert.InRange(slots.Distinct().Count(), MaxLeaves / 2, MaxLeaves);
        Assert.InRange(slots.CountBy(slot => slot).Max(count => count.Value), 0, later.Count / 12);
        Assert.Equal(slots.Distinct().Count(), 1 + slots.Zip(slots.Skip(1)).Count(pair => pair.First != pair.Second));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(-1)]
    public void Ascending_or_descending_keys_stay_in_one_table(int step)
    {
        Route(_trie,
            Enumerable.Range(0, Writes).Select(index => Stored($"event{1_000_000 + (step * (index + _random.Next(8))):D9}")));
        Assert.Equal(1, _trie.LeafCount);
    }

    [Fact]
    public void When_the_writes_move_elsewhere_cold_leaves_make_room_within_the_bound()
    {
        for (int era = 0; era < 6; era++)
        {
            List<TableSlot> slots =
                Route(_trie, Enumerable.Range(0, Writes / 2).Select(_ => Stored($"era{era}/{_random.Next()}")));
            Assert.InRange(_trie.LeafCount, 1, MaxLeaves);
            Assert.InRange(slots[^3000..].Distinct().Count(), MaxLeaves / 3, MaxLeaves);
        }
    }

    [Fact]
    public void Keys_that_end_on_inner_nodes_share_one_table()
    {
        List<TableSlot> leaves =
            Route(_trie, Enumerable.Range(0, Writes).Select(_ => Stored($"user{_random.Next(4)}{_random.Next():D10}")));
        TableSlot shared = _trie.Route(Stored("user"), 0);

        Assert.Same(shared, _trie.Route(Stored("user2"), 0));
        Assert.DoesNotContain(shared, leaves);
    }

    [Fact]
    public void A_saved_trie_divides_the_keys_as_it_did()
    {
        Route(_trie, Enumerable.Range(0, Writes).Select(index => KeyOf("uniform", index)));
        var restored = new Trie(_trie.Saved, MaxLeaves, reviewBytes: 256 << 10);
        List<(TableSlot Before, TableSlot After)> pairs =
            [.. Enumerable.Range(0, 5000)
                .Select(index => KeyOf("uniform", index))
                .Select(key => (_trie.Route(key, 0), restored.Route(key, 0)))
                .Distinct()];

        Assert.Equal(_trie.LeafCount, restored.LeafCount);
        Assert.Equal((pairs.Count, pairs.Count),
            (pairs.DistinctBy(pair => pair.Before).Count(), pairs.DistinctBy(pair => pair.After).Count()));
    }

    private static byte[] Stored(string key) => new StoreKey(0, Encoding.ASCII.GetBytes(key)).ToArray();

    private static List<TableSlot> Route(Trie trie, IEnumerable<byte[]> keys) => [.. keys.Select(key => trie.Route(key, 4096))];

    private byte[] KeyOf(string kind, int index) => Stored(kind switch
    {
        "uniform" => $"user{_random.NextInt64()}",
        "zipfian" => $"user{(uint)Math.Pow(1e10, _random.NextDouble()) * 2654435761u}",
        "tenants" => $"tenant-{_random.Next(500):D4}/{index:D9}",
        _ => $"{new string('p', 300)}{_random.NextInt64()}",
    });
}
