using System.Net;
using System.Net.Sockets;
using RocksDbSharp;

namespace Replication;

/// <summary>Copies a primary, and then applies its writes. Its own sequence number says where to go on after a kill.</summary>
internal static class Follower
{
    public static void Run(string directory, IPEndPoint primary)
    {
        if (!Directory.Exists(directory))
        {
            Seed(directory, primary);
        }

        using RocksDb db = RocksDb.Open(new DbOptions(), directory);
        var consumer = new ReplicationConsumer(db);
        using NetworkStream stream = Request(primary, db.GetLatestSequenceNumber() + 1);
        using var input = new BinaryReader(stream);
        while (true)
        {
            if (!stream.DataAvailable)
            {
                Console.WriteLine($"At {db.GetLatestSequenceNumber()}");
            }

            // RocksDB starts at the oldest write that it still has, and does not say if that is later than was asked for.
            if (input.ReadUInt64() != db.GetLatestSequenceNumber() + 1)
            {
                throw new IOException($"The primary's WAL no longer reaches back to here. Delete '{directory}' and start again.");
            }

            consumer.IngestChunk(ReadSized(input));
        }
    }

    /// <summary>The directory appears whole or not at all.</summary>
    private static void Seed(string directory, IPEndPoint primary)
    {
        string partial = $"{directory}.seed-{Guid.NewGuid():N}";
        using var input = new BinaryReader(Request(primary, 0));
        while (input.ReadString() is { Length: > 0 } name)
        {
            var content = new MemoryStream(ReadSized(input));
            using var file = new ReplicationFile { FileName = Path.GetFileName(name), FileStream = content };
            ReplicationConsumer.IngestFile(file, partial);
        }

        Directory.Move(partial, directory);
    }

    private static NetworkStream Request(IPEndPoint primary, ulong next)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        socket.Connect(primary);
        var stream = new NetworkStream(socket, ownsSocket: true);
        new BinaryWriter(stream).Write(next);
        return stream;
    }

    private static byte[] ReadSized(BinaryReader input)
    {
        byte[] bytes = new byte[input.ReadInt32()];
        input.BaseStream.ReadExactly(bytes);
        return bytes;
    }
}
