using System.Globalization;
using HybridKV.RaftNode;

const string Usage = """
    Usage: ports COUNT                                    Print free loopback ports.
           node DIR CONTROL-PORT RAFT-PORT PEER-PORT...   Run one node until it is killed.
           leader CONTROL-PORT...                         Wait for a leader, and print its control port.
           commit CONTROL-PORT RECEIPTS COUNT PROPOSERS   Commit entries, add them to RECEIPTS, and print the seconds.
           verify CONTROL-PORT RECEIPTS                   Wait for the node to catch up, and compare its log with RECEIPTS.
    """;

try
{
    switch (args)
    {
        case ["ports", string count]:
            Console.WriteLine(string.Join(' ', FreePorts.Find(Number(count))));
            return 0;
        case ["node", string directory, string control, string raft, .. string[] peers]:
            await Node.Run(directory, Number(control), Number(raft), [.. peers.Select(Number)]);
            return 0;
        case ["leader", .. string[] ports]:
            Console.WriteLine(await Driver.FindLeader([.. ports.Select(Number)]));
            return 0;
        case ["commit", string port, string receipts, string count, string proposers]:
            Console.WriteLine(await Driver.Commit(Number(port), receipts, Number(count), Number(proposers)));
            return 0;
        case ["verify", string port, string receipts]:
            Console.WriteLine(await Driver.Verify(Number(port), receipts));
            return 0;
        default:
            Console.Error.WriteLine(Usage);
            return 2;
    }
}
catch (Exception error)
{
    // An unhandled exception would abort the process, which may leave a core dump.
    Console.Error.WriteLine(error is InvalidDataException or TimeoutException ? error.Message : error.ToString());
    return 1;
}

static int Number(string text) => int.Parse(text, CultureInfo.InvariantCulture);
