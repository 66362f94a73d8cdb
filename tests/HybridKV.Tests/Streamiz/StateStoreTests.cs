using HybridKV.Tests.Support;
using Microsoft.Extensions.Logging.Abstractions;
using Streamiz.Kafka.Net;
using Streamiz.Kafka.Net.Mock;
using Streamiz.Kafka.Net.SerDes;
using Streamiz.Kafka.Net.Table;

namespace HybridKV.Tests.Streamiz;

/// <summary>A published package that was compiled against an older RocksDbSharp and has never heard of the plugin.</summary>
public class StateStoreTests
{
    private const string Store = "documents";

    [Fact]
    public void An_aggregate_keeps_its_state_in_value_files()
    {
        using var scratch = new Scratch(new HybridOptions());
        var builder = new StreamBuilder();
        builder.Stream<string, string>("parts")
            .GroupByKey()
            .Reduce((document, part) => document + part, RocksDb.As<string, string>(Store).WithCachingDisabled());
        var config = new StreamConfig<StringSerDes, StringSerDes>
        {
            ApplicationId = "hybrid",
            StateDir = scratch.Root,
            Logger = NullLoggerFactory.Instance,
        };
        using var driver = new TopologyTestDriver(builder.Build(), config);
        TestInputTopic<string, string> parts = driver.CreateInputTopic<string, string>("parts");
        var expected = new SortedDictionary<string, string>(StringComparer.Ordinal);
        for (int number = 0; number < 200; number++)
        {
            (string key, string part) = ($"document{number % 40}", Convert.ToBase64String(Sample.Value(number, 450)));
            parts.PipeInput(key, part);
            expected[key] = expected.GetValueOrDefault(key) + part;
        }

        var store = driver.GetKeyValueStore<string, string>(Store);
        Assert.Equal(expected, store.All());
        Assert.Equal(expected.Reverse(), store.ReverseAll());
        Assert.Equal(expected["document7"], store.Get("document7"));

        // With the value files emptied, a store that served from memory or from RocksDB would still answer.
        string[] files = [.. ((string[])["*.hkv", "hybrid.journal-*"]).SelectMany(
            pattern => Directory.GetFiles(scratch.Root, pattern, SearchOption.AllDirectories))];
        Assert.True(files.Sum(file => new FileInfo(file).Length) > expected.Values.Sum(value => value.Length));
        Array.ForEach(
            files,
            file => new FileStream(file, FileMode.Truncate, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete).Dispose());
        Assert.Contains(".hkv", Record.Exception(() => store.Get("document8"))?.ToString());
    }
}
