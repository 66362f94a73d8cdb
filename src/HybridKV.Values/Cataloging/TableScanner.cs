using HybridKV.Values.Files;
using HybridKV.Values.Records;
using HybridKV.Values.Runs;

namespace HybridKV.Values.Cataloging;

/// <summary>Reads a table's records in write order, verifying each, with a buffer that no record's size can grow.</summary>
internal sealed class TableScanner(IFile file, uint number, ulong mark, long start, long end) : IDisposable
{
    private const int BufferBytes = 256 << 10;

    private readonly NativeBuffer _buffer = new();
    private long _bufferStart;

    /// <summary>The end of the last intact record.</summary>
    public long Position { get; private set; } = Math.Max(start, FileHeader.Size);

    /// <summary>Returns false at the end, and at a record that is torn or damaged.</summary>
    public bool TryNext(out Entry entry)
    {
        entry = default;
        ReadOnlySpan<byte> head = Peek(Position, Record.FixedLength);
        if (head.Length < Record.FixedLength || Position > uint.MaxValue)
        {
            return false;
        }

        long length = Record.Length(head);
        int headLength = Record.HeadLength(head);
        if (length > Math.Min(end - Position, headLength + Record.MaxValueLength) || (head = Peek(Position, headLength)).Length < headLength)
        {
            return false;
        }

        byte[] key = Record.StoredKey(head).ToArray();
        uint expected = Record.StoredChecksum(head);
        uint checksum = Record.BeginChecksum(head);
        for (long done = headLength; done < length;)
        {
            ReadOnlySpan<byte> part = Peek(Position + done, (int)Math.Min(length - done, BufferBytes));
            if (part.IsEmpty)
            {
                return false;
            }

            checksum = Crc32C.Extend(checksum, part);
            done += part.Length;
        }

        var birth = new BirthAddress(number, Position);
        if (Record.EndChecksum(checksum, mark, birth) != expected)
        {
            return false;
        }

        entry = new Entry(key, birth, birth.Offset, (int)length);
        Position += length;
        return true;
    }

    public void Dispose() => _buffer.Dispose();

    /// <summary>Shorter than asked only where the file ends.</summary>
    private ReadOnlySpan<byte> Peek(long offset, int length)
    {
        if (offset < _bufferStart || offset + length > _bufferStart + _buffer.Length)
        {
            _bufferStart = offset;
            _buffer.Resize(file.Read(_buffer.Resize((int)Math.Clamp(end - offset, 0, BufferBytes)), offset));
        }

        Span<byte> rest = _buffer.Span[(int)(offset - _bufferStart)..];
        return rest[..Math.Min(length, rest.Length)];
    }
}
