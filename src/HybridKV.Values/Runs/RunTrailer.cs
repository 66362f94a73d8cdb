using System.Buffers.Binary;
using HybridKV.Values.Records;

namespace HybridKV.Values.Runs;

/// <summary>A run's own copy of what the manifest says of it, from which a lost manifest can be rebuilt.</summary>
internal static class RunTrailer
{
    public static byte[] ToBytes(RunSummary summary, KeyRange keys)
    {
        byte[] block = Framing.WriteBlock(writer =>
        {
            summary.Write(writer);
            writer.WriteRange(keys);
        });
        byte[] bytes = [.. block, 0, 0, 0, 0];
        BinaryPrimitives.WriteInt32LittleEndian(bytes.AsSpan(block.Length), block.Length);
        return bytes;
    }
}
