using Confluent.Kafka;
using Microsoft.Extensions.Logging;
using Streamiz.Kafka.Net;
using Streamiz.Kafka.Net.Errors;
using Streamiz.Kafka.Net.SerDes;
using Streamiz.Kafka.Net.State;
using Streamiz.Kafka.Net.Table;

namespace StreamizSample;

/// <summary>
/// One instance of an ordinary Streamiz application, which joins the parts of each document in a RocksDB state store.
/// Nothing here knows of HybridKV.
/// </summary>
internal sealed class Instance : IDisposable
{
    public const string Input = "parts";
    public const string Changelog = $"{Application}-{Store}-changelog";

    private const string Application = "library";
    private const string Store = "documents";

    private readonly KafkaStream _stream;

    public Instance(string broker, string stateDirectory, ILoggerFactory logging)
    {
        var builder = new StreamBuilder();
        builder.Stream<string, string>(Input)
            .GroupByKey()
            .Reduce((document, part) => document + part, RocksDb.As<string, string>(Store).WithCachingDisabled());
        StateDirectory = stateDirectory;
        _stream = new KafkaStream(builder.Build(), new StreamConfig<StringSerDes, StringSerDes>
        {
            ApplicationId = Application,
            BootstrapServers = broker,
            StateDir = stateDirectory,
            AutoOffsetReset = AutoOffsetReset.Earliest,
            CommitIntervalMs = 200,
            SessionTimeoutMs = 6000,
            HeartbeatIntervalMs = 500,
            Logger = logging,
        });
    }

    public string StateDirectory { get; }

    public Task StartAsync() => _stream.StartAsync();

    /// <summary>The documents of this instance's partitions, or none while partitions are changing hands.</summary>
    public Dictionary<string, string> Documents()
    {
        try
        {
            return _stream.Store(StoreQueryParameters.FromNameAndType(Store, QueryableStoreTypes.KeyValueStore<string, string>()))
                .All()
                .ToDictionary();
        }
        catch (Exception fault) when (fault is InvalidStateStoreException or IllegalStateException)
        {
            return [];
        }
    }

    public void Dispose() => _stream.Dispose();
}
