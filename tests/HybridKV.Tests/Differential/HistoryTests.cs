using System.Globalization;
using CsCheck;
using HybridKV.Tests.Support;

namespace HybridKV.Tests.Differential;

/// <summary>
/// Replays histories on stock RocksDB and on the plugin, and compares all that they saw. Each case runs one fixed history.
/// HYBRIDKV_HISTORIES=n adds random ones, up to n a case, and shrinks a failure. CsCheck_Seed replays a reported seed.
/// </summary>
public class HistoryTests
{
    private static readonly int Histories =
        int.Parse(Environment.GetEnvironmentVariable("HYBRIDKV_HISTORIES") ?? "1", CultureInfo.InvariantCulture);

    [Theory]
    [InlineData(1, 16 << 10)]
    [InlineData(3, 4 << 10)]
    public void Every_layout_answers_as_stock_with_settling_forced_at_random_points(uint seed, int fileBytes) =>
        Compare(seed, [.. Enum.GetValues<HybridLayout>().Select(layout => Scratch.Tiny(layout, fileBytes))]);

    [Fact]
    public void Every_layout_answers_as_stock_while_it_settles_in_the_background() =>
        Compare(4, [.. Enum.GetValues<HybridLayout>().Select(layout => Scratch.Tiny(layout, 8 << 10, background: true))]);

    [Fact]
    public void A_threshold_of_one_byte_answers_as_stock() => Compare(5, [Scratch.Tiny() with { Threshold = 1 }]);

    private static void Compare(uint seed, HybridOptions[] configurations)
    {
        Coverage[] coverage = Array.ConvertAll(configurations, _ => new Coverage());
        Operation.Any.Array[800, 1200].Sample(
            history =>
            {
                Transcript stock = Replay.Run(history, null, new Coverage());
                foreach ((HybridOptions options, Coverage covered) in configurations.Zip(coverage))
                {
                    Replay.Run(history, options, covered).AssertSameAs(stock, $"{options.Layout}");
                }
            },
            seed: Check.Seed ?? new PCG(1, seed * 0x9E3779B97F4A7C15).ToString(),
            iter: Histories,
            threads: 1,
            print: history => $"{history.Length} operations");
        Assert.All(configurations.Zip(coverage), pair => pair.Second.AssertComplete($"{pair.First.Layout}"));
    }
}
