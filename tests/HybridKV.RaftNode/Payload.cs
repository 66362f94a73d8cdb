namespace HybridKV.RaftNode;

/// <summary>The bytes of an entry: incompressible, and the same in every process that is given the entry's number.</summary>
internal static class Payload
{
    private const int Size = 4096;

    public static byte[] Of(int number)
    {
        byte[] bytes = new byte[Size];
        new Random(number).NextBytes(bytes);
        BitConverter.TryWriteBytes(bytes, number);
        return bytes;
    }
}
