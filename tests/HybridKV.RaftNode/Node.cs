using System.Net;
using Kommander;
using Kommander.Communication.Grpc;
using Kommander.Discovery;
using Kommander.Time;
using Kommander.WAL;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace HybridKV.RaftNode;

/// <summary>Hosts one Raft node, which keeps its log in RocksDB and talks gRPC to its peers on loopback.</summary>
internal static class Node
{
    /// <summary>The one Raft group that takes entries. Kommander keeps partition 0 for itself.</summary>
    public const int Partition = 1;

    private const string Host = "127.0.0.1";

    public static async Task Run(string directory, int controlPort, int raftPort, int[] peerPorts)
    {
        WebApplicationBuilder builder = WebApplication.CreateSlimBuilder();
        builder.Logging.SetMinimumLevel(LogLevel.Warning);
        builder.WebHost.ConfigureKestrel(server =>
        {
            // Without TLS, a port can speak only one version of HTTP.
            server.Listen(IPAddress.Loopback, raftPort, port => port.Protocols = HttpProtocols.Http2);
            server.Listen(IPAddress.Loopback, controlPort, port => port.Protocols = HttpProtocols.Http1);
        });
        builder.Services.AddKommanderGrpc();
        builder.Services.AddSingleton<IRaft>(services =>
            CreateRaft(directory, raftPort, peerPorts, services.GetRequiredService<ILogger<IRaft>>()));

        await using WebApplication app = builder.Build();
        IRaft raft = app.Services.GetRequiredService<IRaft>();
        app.MapGrpcRaftRoutes();
        ControlRoutes.Map(app, raft);
        await app.StartAsync();
        await raft.JoinCluster(app.Lifetime.ApplicationStopping);
        await app.WaitForShutdownAsync();
    }

    private static RaftManager CreateRaft(string directory, int port, int[] peerPorts, ILogger<IRaft> logger)
    {
        var configuration = new RaftConfiguration
        {
            NodeName = $"node-{port}",
            NodeId = port,
            Host = Host,
            Port = port,
            InitialPartitions = 1,
            GrpcScheme = "http://",
            TransportSecurity = new RaftTransportSecurityOptions { RequireTls = false },

            // Every entry has to stay in the log, to be read back.
            CompactEveryOperations = 0,

            // The usual delays would make up most of a short run.
            TimerInitialDelay = TimeSpan.FromMilliseconds(250),
            UpdateNodesInterval = TimeSpan.FromMilliseconds(500),
        };
        return new RaftManager(
            configuration,
            new StaticDiscovery([.. peerPorts.Select(peer => new Kommander.RaftNode($"{Host}:{peer}"))]),
            new RocksDbWAL(directory, "wal", logger),
            new GrpcCommunication(),
            new HybridLogicalClock(),
            logger);
    }
}
