using System.Buffers.Binary;

namespace HybridKV.Values.Records;

/// <summary>Where a record first landed. It is unique within a store, and names the record after it has moved.</summary>
internal readonly record struct BirthAddress(ulong Bits)
{
    public BirthAddress(uint file, long offset)
        : this(((ulong)file << 32) | checked((uint)offset))
    {
    }

    public uint File => (uint)(Bits >> 32);

    public uint Offset => (uint)Bits;
}

/// <summary>What the index holds in place of a large value. It never changes.</summary>
internal readonly record struct ValuePointer(BirthAddress Birth, int RecordLength, int ValueLength)
{
    public const int Size = 24;

    /// <summary>A database with a TTL puts the time of each write after its value.</summary>
    public const int SizeWithTimestamp = Size + sizeof(int);

    /// <summary>True for a pointer, and for a user's value that must be separated so as not to be taken for one.</summary>
    public static bool Matches(ReadOnlySpan<byte> value, ulong mark) =>
        value.Length == Size && BinaryPrimitives.ReadUInt64LittleEndian(value) == mark;

    public static ValuePointer Parse(ReadOnlySpan<byte> bytes) =>
        TryParse(bytes, out ValuePointer pointer)
            ? pointer
            : throw new InvalidDataException("The index holds a value pointer with impossible lengths.");

    /// <summary>The lengths are checked because they size buffers before any checksum can be.</summary>
    public static bool TryParse(ReadOnlySpan<byte> bytes, out ValuePointer pointer)
    {
        pointer = new ValuePointer(
            new BirthAddress(BinaryPrimitives.ReadUInt64LittleEndian(bytes[8..])),
            BinaryPrimitives.ReadInt32LittleEndian(bytes[16..]),
            BinaryPrimitives.ReadInt32LittleEndian(bytes[20..]));
        return pointer.ValueLength is >= 0 and <= Record.MaxValueLength && pointer.RecordLength >= Record.HeadLength(0)
            && pointer.RecordLength <= Record.HeadLength(Record.MaxKeyLength) + pointer.ValueLength;
    }

    public void WriteTo(Span<byte> bytes, ulong mark)
    {
        BinaryPrimitives.WriteUInt64LittleEndian(bytes, mark);
        BinaryPrimitives.WriteUInt64LittleEndian(bytes[8..], Birth.Bits);
        BinaryPrimitives.WriteInt32LittleEndian(bytes[16..], RecordLength);
        BinaryPrimitives.WriteInt32LittleEndian(bytes[20..], ValueLength);
    }
}
