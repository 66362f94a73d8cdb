using System.Buffers.Binary;
using HybridKV.Values.Files;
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

    /// <summary>Null if the file does not end in an intact trailer.</summary>
    public static (RunSummary Summary, KeyRange Keys)? TryRead(IFile file, string path)
    {
        const int MaxLength = 1 << 20;
        byte[] tail = new byte[Math.Min(file.Length, MaxLength)];
        file.Read(tail, file.Length - tail.Length);
        int length = tail.Length < sizeof(int) ? -1 : BinaryPrimitives.ReadInt32LittleEndian(tail.AsSpan(^sizeof(int)));
        try
        {
            return length >= 0 && length <= tail.Length - sizeof(int)
                ? Framing.ReadBlock(
                    tail[^(length + sizeof(int))..^sizeof(int)], path, reader => (RunSummary.Read(reader), reader.ReadRange()))
                : null;
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }
}
