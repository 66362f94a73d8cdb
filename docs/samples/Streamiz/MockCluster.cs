using Confluent.Kafka;

namespace StreamizSample;

/// <summary>A Kafka cluster on loopback, which librdkafka runs inside this process for as long as its producer lives.</summary>
internal sealed class MockCluster : IDisposable
{
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(30);

    private readonly IProducer<string, string> _producer =
        new ProducerBuilder<string, string>([new("test.mock.num.brokers", "1"), new("log_level", "3")]).Build();

    /// <summary>The mock creates a topic, with four partitions, when it is first asked about it.</summary>
    public MockCluster(params string[] topics)
    {
        using IAdminClient admin = new DependentAdminClientBuilder(_producer.Handle).Build();
        Array.ForEach(topics, topic => admin.GetMetadata(topic, Timeout));
        BrokerMetadata broker = admin.GetMetadata(Timeout).Brokers[0];
        Address = $"{broker.Host}:{broker.Port}";
    }

    public string Address { get; }

    public void Send(string topic, string key, string value) => _producer.Produce(topic, new() { Key = key, Value = value });

    public void Dispose() => _producer.Dispose();
}
