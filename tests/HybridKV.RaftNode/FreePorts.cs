using System.Net;
using System.Net.Sockets;

namespace HybridKV.RaftNode;

/// <summary>Finds loopback ports that nothing listens on.</summary>
internal static class FreePorts
{
    // Below the range that systems give to outgoing connections, one of which could take a killed node's port.
    private const int First = 20_000;
    private const int Count = 10_000;

    public static int[] Find(int count)
    {
        int start = Random.Shared.Next(Count);
        return [.. Enumerable.Range(start, Count).Select(offset => First + offset % Count).Where(IsFree).Take(count)];
    }

    private static bool IsFree(int port)
    {
        using var listener = new TcpListener(IPAddress.Loopback, port);
        try
        {
            listener.Start();
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}
