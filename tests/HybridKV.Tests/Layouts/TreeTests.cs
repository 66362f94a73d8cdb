using HybridKV.Tests.Support;
using HybridKV.Values.Cataloging;
using HybridKV.Values.Layouts;
using HybridKV.Values.Records;
using RocksDbSharp;

namespace HybridKV.Tests.Layouts;

public class TreeTests
{
    private const int FanOut = 4;
    private const int Keys = 3000;
    private const int NodeBytes = 64 << 10;

    [Theory]
    [InlineData(50, 1, 6)]
    [InlineData(100, 2, 1)]
    [InlineData(399, 2, 3)]
    [InlineData(400, 2, 4)]
    [InlineData(1099, 2, 10)]
    [InlineData(2100, 3, 2)]
    [InlineData(20_000, 4, 10)]
    public void Equations_1_and_2_choose_the_largest_m_and_k_that_fit_in_memory(long memory, int m, int k) =>
        Assert.Equal(new MixedLevel(m, k), MixedLevel.Choose([100, 1000, 10_000], memory, fanOut: 10));

    [Fact]
    public void A_mixed_level_set_by_hand_takes_its_k_from_the_memory_that_is_left() =>
        Assert.Equal(new MixedLevel(1, 10), MixedLevel.Choose([100, 1000], memory: 400, fanOut: 10, level: 1));

    [Fact]
    public void The_node_to_combine_is_the_inner_one_whose_neighbourhood_covers_the_fewest_children()
    {
        var tree = new Tree([], []) { Height = 2 };
        Node[] nodes = [.. Enumerable.Range(0, 5).Select(index => tree.Add(1, Range(index * 100, (index * 100) + 99)))];
        foreach ((int parent, int children) in (ReadOnlySpan<(int, int)>)[(0, 0), (1, 9), (2, 2), (3, 3), (4, 1)])
        {
            Enumerable.Range(parent * 100, children).ToList().ForEach(key => tree.Add(2, Range(key, key)));
        }

        Assert.Same(nodes[3], tree.NodeToCombine(1));
    }

    [Theory]
    [InlineData(HybridLayout.Lsa)]
    [InlineData(HybridLayout.Iam)]
    public void A_sequential_load_settles_once_however_deep_it_moves(HybridLayout layout)
    {
        Loaded loaded = Load(Options(layout), Sample.Key);
        Assert.True(loaded.Height >= 3);
        Assert.InRange(loaded.WriteAmplification, 0.95, 1.05);
    }

    [Fact]
    public void Writes_fall_as_k_grows_and_lsa_pays_for_the_fewest_in_scan_reads()
    {
        Loaded[] iam = [.. Enumerable.Range(1,
            3).Select(k => Load(Options(HybridLayout.Iam) with { MixedLevel = 1, MaxSequences = k }, Sample.ScatteredKey))];
        Loaded[] mixedAtLeaves = [.. Enumerable.Range(1,
            3).Select(k => Load(Options(HybridLayout.Iam) with { MixedLevel = 3, MaxSequences = k }, Sample.ScatteredKey))];
        Loaded lsa = Load(Options(HybridLayout.Lsa), Sample.ScatteredKey);

        foreach (Loaded[] series in (Loaded[][])[iam, mixedAtLeaves])
        {
            Assert.True(series[0].WriteAmplification > series[1].WriteAmplification
                && series[1].WriteAmplification > series[2].WriteAmplification);
            Assert.True(series[2].WriteAmplification > lsa.WriteAmplification);
        }

        Assert.Equal([1, 2, 3], iam.Select(loaded => loaded.MostSequences[1]));
        Assert.All(iam[0].MostSequences.Values, most => Assert.Equal(1, most));
        Assert.True(lsa.MostSequences[2] > 3);
        Assert.True(lsa.ScanReads > iam[0].ScanReads * 1.2);
    }

    private static HybridOptions Options(HybridLayout layout) =>
        Scratch.Tiny(layout, NodeBytes).Tuned(settings => settings with { FanOut = FanOut });

    private static KeyRange Range(int low, int high) => new(NumericKey.FromInt64(low), NumericKey.FromInt64(high));

    private static Loaded Load(HybridOptions options, Func<int, byte[]> keyOf)
    {
        using var scratch = new Scratch(options);
        using RocksDb db = scratch.Open();
        Dictionary<int, int> mostSequences = [];
        Tree tree = null;
        for (int key = 1; key <= Keys; key++)
        {
            db.Put(keyOf(key), Sample.Value(key, 1000));
            if (key % 100 == 0)
            {
                while (db.Store().Settler.Step())
                {
                    // Until the tree has taken every sealed log.
                }

                tree = CheckedTree(db, mostSequences);
            }
        }

        Assert.Equal(Keys, db.ReadAll().Count);
        long reads = Enumerable.Range(1, 100).Sum(start => db.Scan(keyOf(start), length: 50));
        return new Loaded(tree.Height, (double)db.Stat("bytesMoved") / db.Stat("bytesLanded"), reads, mostSequences);
    }

    /// <summary>Checks the shape that section 4 of the paper promises.</summary>
    private static Tree CheckedTree(RocksDb db, Dictionary<int, int> mostSequences)
    {
        Catalog catalog = db.Store().Catalog;
        var tree = new Tree(catalog.State.LayoutState, catalog.Current);
        List<Node> all = [.. Enumerable.Range(1, tree.Height).SelectMany(tree.Level)];
        Assert.Equal(catalog.Current.Count(file => file.Run is not null), all.Sum(node => node.Sequences.Count));
        for (int level = 1; level <= tree.Height; level++)
        {
            List<Node> nodes = tree.Level(level);

            // Combines restore the bound before the next flush, so one flush's new nodes may be over it.
            Assert.InRange(nodes.Count, 0, Math.Pow(FanOut, level) + (level == tree.Height ? 6 * FanOut : 1));
            Assert.All(nodes.Zip(nodes.Skip(1)), pair => Assert.False(pair.First.Range.Overlaps(pair.Second.Range)));
            Assert.All(nodes, node => Assert.All(node.Sequences, run => Assert.Equal(node.Range, node.Range.Union(run.Range))));
            mostSequences[level] =
                nodes.Select(node => node.Sequences.Count).Append(mostSequences.GetValueOrDefault(level)).Max();
        }

        return tree;
    }

    private sealed record Loaded(int Height, double WriteAmplification, long ScanReads, Dictionary<int, int> MostSequences);
}
