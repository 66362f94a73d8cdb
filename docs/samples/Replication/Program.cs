using System.Net;
using System.Net.Sockets;
using HybridKV;
using Replication;
using RocksDbSharp;

if (args is not [("primary" or "follower") and var role, var directory, var portText]
    || !ushort.TryParse(portText, out ushort port))
{
    Console.Error.WriteLine("Usage: Replication primary|follower DIRECTORY PORT");
    return 2;
}

// Neither Primary nor Follower knows of HybridKV.
HybridPlugin.Enable();

var address = new IPEndPoint(IPAddress.Loopback, port);
try
{
    if (role == "follower")
    {
        Follower.Run(Path.TrimEndingDirectorySeparator(directory), address);
        return 0;
    }

    // A follower may be away for ten minutes.
    using RocksDb db = RocksDb.Open(new DbOptions().SetCreateIfMissing().SetWalTtlSeconds(600), directory);
    using var listener = new TcpListener(address);
    listener.Start();
    Console.WriteLine($"Overwriting 1,000 values of 4 KiB, and serving followers on {listener.LocalEndpoint}. Ctrl-C ends it.");
    Task serving = new Primary(db, Path.TrimEndingDirectorySeparator(directory)).ServeAsync(listener, CancellationToken.None);
    byte[] value = new byte[4096];
    while (Task.WaitAny([serving], millisecondsTimeout: 10) < 0)
    {
        Random.Shared.NextBytes(value);
        db.Put(NumericKey.FromInt64(Random.Shared.Next(1000)), value);
    }

    await serving;
    return 0;
}
catch (Exception fault) when (fault is IOException or SocketException or RocksDbException)
{
    Console.Error.WriteLine(fault.Message);
    return 1;
}
