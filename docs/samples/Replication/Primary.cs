using System.Net.Sockets;
using RocksDbSharp;

namespace Replication;

/// <summary>
/// Answers each connection's one request, a sequence number: with the initial state if it is 0, and otherwise with the
/// writes from that number on, for as long as the follower listens.
/// </summary>
internal sealed class Primary(RocksDb db, string directory)
{
    private readonly ReplicationSource _source = new(db);

    public async Task ServeAsync(TcpListener listener, CancellationToken stop)
    {
        List<Task> followers = [];
        try
        {
            while (true)
            {
                TcpClient follower = await listener.AcceptTcpClientAsync(stop);
                followers.RemoveAll(task => task.IsCompletedSuccessfully);
                followers.Add(Task.Run(() => AnswerAsync(follower, stop), CancellationToken.None));
            }
        }
        catch (OperationCanceledException)
        {
            await Task.WhenAll(followers);
        }
    }

    private async Task AnswerAsync(TcpClient follower, CancellationToken stop)
    {
        try
        {
            using var input = new BinaryReader(follower.GetStream());
            using var output = new BinaryWriter(follower.GetStream());
            if (input.ReadUInt64() is > 0 and ulong next)
            {
                await SendWritesAsync(output, next, stop);
            }
            else
            {
                SendInitialState(output);
            }
        }
        catch (Exception fault) when (fault is IOException or RocksDbException or OperationCanceledException)
        {
            Console.Error.WriteLine($"A follower was dropped: {fault.Message}");
        }
        finally
        {
            follower.Dispose();
        }
    }

    private void SendInitialState(BinaryWriter output)
    {
        using ReplicationSession session = _source.GetInitialState($"{directory}.seed-{Guid.NewGuid():N}");
        foreach (ReplicationFile file in session.Files)
        {
            using (file)
            {
                output.Write(file.FileName);
                output.Write(checked((int)file.FileSize));
                file.FileStream.CopyTo(output.BaseStream);
            }
        }

        output.Write("");
    }

    private async Task SendWritesAsync(BinaryWriter output, ulong next, CancellationToken stop)
    {
        using WalTailer tailer = _source.TailWal(next);
        while (!stop.IsCancellationRequested)
        {
            if (tailer.TryReadChunk(out WalChunk chunk))
            {
                output.Write(chunk.FirstSequenceNumber);
                output.Write(chunk.Length);
                output.Write(chunk.Data);
            }
            else
            {
                await tailer.WaitForUpdatesAsync(stop);
            }
        }
    }
}
