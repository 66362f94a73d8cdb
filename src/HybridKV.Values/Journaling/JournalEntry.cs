using System.Buffers.Binary;
using HybridKV.Values.Files;
using HybridKV.Values.Records;

namespace HybridKV.Values.Journaling;

/// <summary>
/// One append in a journal file: a head that says where its records belong, and the records. The head is valid only under
/// the file's current header, which tells it from the entries of the file's earlier uses. See docs/formats.md.
/// </summary>
internal static class JournalEntry
{
    public const int HeadLength = 16;

    /// <summary>A longer append is cheap enough, byte for byte, to go straight to its table.</summary>
    public const int MaxRecordBytes = 32 << 10;

    public static void WriteHead(Span<byte> head, FileHeader header, BirthAddress birth, int length)
    {
        BinaryPrimitives.WriteInt32LittleEndian(head[4..], length);
        BinaryPrimitives.WriteUInt64LittleEndian(head[8..], birth.Bits);
        BinaryPrimitives.WriteUInt32LittleEndian(head, Checksum(head, header));
    }

    /// <summary>The entry at an offset, if it is there and whole.</summary>
    public static Piece? TryRead(IFile file, FileHeader header, int offset, NativeBuffer scratch)
    {
        Span<byte> head = stackalloc byte[HeadLength];
        if (file.Read(head, offset) < HeadLength || BinaryPrimitives.ReadUInt32LittleEndian(head) != Checksum(head, header)
            || BinaryPrimitives.ReadInt32LittleEndian(head[4..]) is not (> 0 and <= MaxRecordBytes and int length))
        {
            return null;
        }

        var birth = new BirthAddress(BinaryPrimitives.ReadUInt64LittleEndian(head[8..]));
        var piece = new Piece(birth, length, file, offset + HeadLength);
        return piece.TryRead(scratch.Resize(length), header.Mark) ? piece : null;
    }

    private static uint Checksum(ReadOnlySpan<byte> head, FileHeader header) =>
        Crc32C.Extend(Crc32C.Of(head[4..HeadLength]), header.Mark ^ header.Number);
}
