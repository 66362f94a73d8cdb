using System.Globalization;
using CsCheck;
using HybridKV.Tests.Support;

namespace HybridKV.Tests.Differential;

/// <summary>
/// Replays histories under random sets of RocksDB's options, on stock and on the plugin. HYBRIDKV_OPTION_SETS=n runs the first n
/// seeds, and HYBRIDKV_OPTION_SETS=m..n those from m up to n.
/// </summary>
public class RandomOptionTests
{
    public static TheoryData<int> Seeds =>
        Array.ConvertAll((Environment.GetEnvironmentVariable("HYBRIDKV_OPTION_SETS") ?? "14").Split(".."), Number)
            is [.. var first, int end]
            ? [.. Enumerable.Range(first.Sum(), end - first.Sum())]
            : [];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void The_plugin_answers_as_stock_under_random_options(int seed)
    {
        var random = new Random(seed);
        var options = OptionSet.Draw(random);
        HybridOptions plugin =
            Scratch.Tiny((HybridLayout)(seed % 7), 4 << (10 + random.Next(3)), background: random.Next(3) == 0);
        Operation[] history =
            Operation.AnyWithOptions.Array[500].Generate(new PCG(1, (ulong)seed * 0x9E3779B97F4A7C15), null, out _);
        var coverage = new Coverage();

        Transcript stock = Replay.Run(history, null, new Coverage(), options);
        Replay.Run(history, plugin, coverage, options).AssertSameAs(stock, $"{plugin.Layout}, with\n{options}\n");

        Assert.True(coverage.BytesLanded > 0, "No value was separated.");
    }

    private static int Number(string text) => int.Parse(text, CultureInfo.InvariantCulture);
}
