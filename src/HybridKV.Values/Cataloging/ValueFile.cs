using HybridKV.Values.Files;
using HybridKV.Values.Records;
using HybridKV.Values.Runs;

namespace HybridKV.Values.Cataloging;

/// <summary>Where a file stands in its layout. Levels from 1 up, and their nodes, mean what the layout says.</summary>
internal readonly record struct Placement(int Level, int Node = 0)
{
    /// <summary>Not yet taken by the layout. Every table starts so.</summary>
    public static readonly Placement Loose = new(0);

    /// <summary>Settled outside the layout's structure, by a range compaction or by an earlier layout.</summary>
    public static readonly Placement Base = new(-1);
}

/// <summary>Why a retired file stays listed: the index's log may name its dead records.</summary>
/// <param name="Sequence">The index's last sequence number when the file was retired. No later write names them.</param>
/// <param name="LandedSince">At least this many bytes have landed since then, in this open and in earlier ones.</param>
internal sealed record LogHold(ulong Sequence, long LandedSince);

/// <summary>What may still be appended to a table.</summary>
internal interface IOpenTable
{
    /// <summary>True once nothing more will be appended and every pointer to the table has reached the index.</summary>
    bool IsQuiet { get; }

    void Seal();

    /// <summary>Moves the records that the journal holds for the table into its own file.</summary>
    void Drain();

    /// <summary>Brings the file's <see cref="ValueFile.Keys"/> up to date.</summary>
    void PublishKeys();

    /// <summary>Lets go of the file without syncing it.</summary>
    void Abandon();
}

/// <summary>A table or a run, as the <see cref="Catalog"/> knows it. Each property has one writer at a time.</summary>
internal sealed class ValueFile(uint number, SharedHandle handle)
{
    private long _length;
    private long _durableLength;
    private volatile Tuple<KeyRange>? _keys;

    public uint Number => number;

    public SharedHandle Handle => handle;

    /// <summary>Null for a table.</summary>
    public RunIndex? Run { get; init; }

    /// <summary>Set for a table that this open created, until it is quiet and durable.</summary>
    public IOpenTable? Table { get; set; }

    /// <summary>True for a table of an earlier open, or of another process, that may go on past its known length.</summary>
    public bool HasUnknownTail { get; set; }

    /// <summary>The end of the last whole record, or of a run's index.</summary>
    public long Length { get => Volatile.Read(ref _length); set => Volatile.Write(ref _length, value); }

    public long DurableLength { get => Volatile.Read(ref _durableLength); set => Volatile.Write(ref _durableLength, value); }

    public long RecordBytes => Run?.Summary.RecordBytes ?? Math.Max(0, Length - FileHeader.Size);

    /// <summary>Covers at least the durable records. Null while there are none.</summary>
    public KeyRange? Keys { get => _keys?.Item1; set => _keys = value is { } range ? Tuple.Create(range) : null; }

    /// <summary>A merge that stopped part of the way through this file has moved its records below this key.</summary>
    public byte[]? Floor { get; set; }

    /// <summary>The keys that the file still answers for. Only for a file with records.</summary>
    public KeyRange Range => Keys is { } keys
        ? keys with { Low = Floor ?? keys.Low }
        : throw new InvalidOperationException($"'{handle.Path}' has no records.");

    public Placement Placement { get; set; }

    /// <summary>The commit that replaced this file, or 0. A retired file serves only pins and its hold.</summary>
    public long RetiredAt { get; set; }

    /// <summary>Set while a retired file is kept for the index's log.</summary>
    public LogHold? Hold { get; set; }

    /// <summary>True if a merge may have left one of its records behind as dead, so that no other file has it.</summary>
    public bool HasLastCopies { get; set; }

    /// <summary>The record bytes that the last census found no pointer to.</summary>
    public long GarbageBytes { get; set; }

    /// <summary>When a census last found <see cref="GarbageBytes"/> changed.</summary>
    public long GarbageChangedAt { get; set; }

    public long LiveBytes => RecordBytes - GarbageBytes;

    /// <summary>What scans have spent on separate reads of this file, in bytes that could have been rewritten instead.</summary>
    public long ScanCost { get; set; }

    /// <summary>Why the file cannot be rewritten. It is kept for as long as any pointer leads to it.</summary>
    public string? Damage { get; set; }

    public bool IsQuiet => Table?.IsQuiet ?? true;

    public bool IsSorted => Run is { Summary.IsSorted: true };

    /// <summary>True if this file, and no newer one, holds the current copy of any record it has for the key.</summary>
    public bool AnswersFor(StoreKey key) => RetiredAt == 0 && (Floor is not { } floor || key.CompareTo(floor) >= 0);

    /// <summary>Keeps the file out of settling. Rewriting it would make the loss of a record silent.</summary>
    public InvalidDataException SetAside(Exception fault)
    {
        Damage = fault.Message.Contains(handle.Path, StringComparison.Ordinal)
            ? fault.Message
            : $"'{handle.Path}' cannot be read: {fault.Message}";
        return new InvalidDataException(Damage, fault);
    }

    public void Close()
    {
        Table?.Abandon();
        handle.Close();
        Run?.Release();
    }
}
