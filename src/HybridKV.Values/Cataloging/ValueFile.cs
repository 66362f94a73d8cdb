using System.Diagnostics;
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

/// <summary>
/// The other reason why a retired file stays listed: the index may go back to a state in which its dead records are live.
/// </summary>
/// <param name="Sequence">
/// The index's last sequence number when they were found dead. It is null if an earlier open found that, since the index may
/// have gone back meanwhile.
/// </param>
internal sealed record FallbackHold(ulong? Sequence);

/// <summary>What may still be appended to a table.</summary>
internal interface IOpenTable
{
    /// <summary>True once nothing more will be appended and every pointer to the table has reached the index.</summary>
    bool IsQuiet { get; }

    void Seal();

    /// <summary>Brings the file's <see cref="ValueFile.Keys"/> up to date.</summary>
    void PublishKeys();

    /// <summary>Lets go of the file without syncing it.</summary>
    void Abandon();
}

/// <summary>
/// A table or a run, as the <see cref="Catalog"/> knows it. One thread at a time takes each step; any may read.
/// </summary>
/// <remarks>
/// A table <see cref="Grow"/>s, is <see cref="NoteSynced">synced</see>, and is <see cref="Finish"/>ed; a run is born so. Merges
/// then <see cref="Place"/> the file, and <see cref="RaiseFloor"/> as they take its records, until they <see cref="Retire"/> it.
/// </remarks>
internal sealed class ValueFile
{
    private long _length;
    private long _durableLength;
    private long _garbageBytes;
    private HashSet<uint>? _familiesLeftBehind;
    private volatile Tuple<KeyRange>? _keys;

    private ValueFile(uint number, SharedHandle handle) => (Number, Handle) = (number, handle);

    public uint Number { get; }

    public SharedHandle Handle { get; }

    /// <summary>Null for a table.</summary>
    public RunIndex? Run { get; private init; }

    /// <summary>Set for a table that this open created, until it is finished.</summary>
    public IOpenTable? Table { get; private set; }

    /// <summary>True for a table of an earlier open, or of another process, that may go on past its known length.</summary>
    public bool HasUnknownTail { get; private set; }

    /// <summary>The end of the last whole record, or of a run's index.</summary>
    public long Length => Volatile.Read(ref _length);

    public long DurableLength => Volatile.Read(ref _durableLength);

    public long RecordBytes => Run?.Summary.RecordBytes ?? Math.Max(0, Length - FileHeader.Size);

    /// <summary>Covers at least the durable records. Null while there are none.</summary>
    public KeyRange? Keys => _keys?.Item1;

    /// <summary>A merge that stopped part of the way through this file has moved its records below this key.</summary>
    public byte[]? Floor { get; private set; }

    /// <summary>The keys that the file still answers for. Only for a file with records.</summary>
    public KeyRange Range => Keys is { } keys
        ? keys with { Low = Floor ?? keys.Low }
        : throw new InvalidOperationException($"'{Handle.Path}' has no records.");

    public Placement Placement { get; private set; }

    /// <summary>The commit that replaced this file, or 0. A retired file serves only pins and its holds.</summary>
    public long RetiredAt { get; private set; }

    /// <summary>Set while a retired file is kept for the index's log.</summary>
    public LogHold? Hold { get; private set; }

    /// <summary>Set while a retired file is kept in case the index goes back.</summary>
    public FallbackHold? Fallback { get; private set; }

    /// <summary>True if the manifest lists the file.</summary>
    public bool IsListed => RetiredAt == 0 || Hold is not null || Fallback is not null;

    /// <summary>The families of the records that merges have left behind as dead. Null while no other file lacks any.</summary>
    public IReadOnlySet<uint>? FamiliesLeftBehind => _familiesLeftBehind;

    /// <summary>True if an earlier open may have left records behind, below the file's floor.</summary>
    public bool HasOldFloor { get; private set; }

    public bool HasLastCopies => HasOldFloor || FamiliesLeftBehind is not null;

    /// <summary>The record bytes that are thought to be dead. It is an estimate, and never a reason to delete a record.</summary>
    public long GarbageBytes => Math.Min(Volatile.Read(ref _garbageBytes), RecordBytes);

    public long LiveBytes => RecordBytes - GarbageBytes;

    /// <summary>What scans have spent on separate reads of this file, in bytes that could have been rewritten instead.</summary>
    public long ScanCost { get; private set; }

    /// <summary>Why the file cannot be rewritten. It is kept for as long as any pointer leads to it.</summary>
    public string? Damage { get; private set; }

    public bool IsQuiet => Table?.IsQuiet ?? true;

    public bool IsSorted => Run is { Summary.IsSorted: true };

    /// <summary>A table that this open is about to create.</summary>
    public static (ValueFile File, T Table) NewTable<T>(uint number, SharedHandle handle, Func<ValueFile, T> open)
        where T : IOpenTable
    {
        var file = new ValueFile(number, handle);
        T table = open(file);
        file.Table = table;
        return (file, table);
    }

    /// <summary>A table of an earlier open, or of another process.</summary>
    public static ValueFile FoundTable(uint number, SharedHandle handle) => new(number, handle) { HasUnknownTail = true };

    /// <summary>A run that is whole. It must be synced before it is committed.</summary>
    public static ValueFile OfRun(uint number, SharedHandle handle, RunIndex index, long length, KeyRange? keys) =>
        new(number, handle) { Run = index, _length = length, _durableLength = length, _keys = keys is { } all ? new(all) : null };

    /// <summary>True if this file, and no newer one, holds the current copy of any record it has for the key.</summary>
    public bool AnswersFor(StoreKey key) => RetiredAt == 0 && (Floor is not { } floor || key.CompareTo(floor) >= 0);

    /// <summary>Takes the state that a manifest gives.</summary>
    public void Restore(ListedFile listed, Func<long> nextCommit)
    {
        (Hold, Fallback) = (listed.Hold, listed.IsFallback ? new FallbackHold(Sequence: null) : null);
        HasOldFloor = listed.Floor is not null;
        RetiredAt = Hold is null && Fallback is null ? 0 : RetiredAt == 0 ? nextCommit() : RetiredAt;
        Volatile.Write(ref _length, Math.Max(Length, listed.DurableLength));
        Volatile.Write(ref _durableLength, listed.DurableLength);
        NoteGarbage(listed.GarbageBytes);
        _keys = listed.Keys is { } keys ? new(keys) : null;
        (HasUnknownTail, Floor, Placement) = (!listed.IsComplete, listed.Floor, listed.Placement);
    }

    /// <summary>A table has whole records up to this length.</summary>
    public void Grow(long length)
    {
        Debug.Assert(Run is null && length >= Length, "NoWrongBytes: an address is never given twice.");
        Volatile.Write(ref _length, length);
    }

    /// <summary>A table has records with these keys.</summary>
    public void Cover(KeyRange keys) => _keys = new(Keys?.Union(keys) ?? keys);

    public void NoteSynced(long length)
    {
        Debug.Assert(
            length <= Length && (length <= FileHeader.Size || Keys is not null), "PowerLoss: what is durable is listed.");
        Volatile.Write(ref _durableLength, length);
    }

    /// <summary>A table is quiet and durable, and its end is known.</summary>
    public void Finish()
    {
        Debug.Assert(IsQuiet && DurableLength == Length, "PowerLoss: recovery does not look at a finished table's end.");
        (Table, HasUnknownTail) = (null, false);
    }

    public void Place(Placement placement) => Placement = placement;

    /// <summary>A merge has moved or dropped the records below a key, and has stopped there.</summary>
    public void RaiseFloor(byte[] floor, long movedBytes)
    {
        Debug.Assert(DurableLength == Length, "SafeDeletion: no crash may cut a file off below its floor.");
        Floor = floor;
        NoteGarbage(Math.Min(GarbageBytes + movedBytes, RecordBytes - 1));
    }

    /// <summary>A merge has left records of these families behind as dead.</summary>
    public void NoteDropped(params ReadOnlySpan<uint> families)
    {
        _familiesLeftBehind ??= [];
        foreach (uint family in families)
        {
            _familiesLeftBehind.Add(family);
        }
    }

    /// <summary>A file with a <see cref="Fallback"/> is retired a second time, for the reads that began meanwhile.</summary>
    public void Retire(long commit)
    {
        Debug.Assert(IsQuiet && IsListed, "SafeDeletion: a pointer to an open table may still be on its way.");
        (RetiredAt, Fallback) = (commit, null);
    }

    public void KeepAsFallback(ulong? sequence)
    {
        Debug.Assert(RetiredAt > 0);
        Fallback = new FallbackHold(sequence);
    }

    /// <summary>Makes a retired file current again, all of it, outside any layout's structure.</summary>
    public void Revive(long liveBytes)
    {
        (RetiredAt, Hold, Fallback, Floor, HasOldFloor, _familiesLeftBehind) = (0, null, null, null, false, null);
        Place(Run is null ? Placement.Loose : Placement.Base);
        NoteGarbage(RecordBytes - liveBytes);
    }

    /// <summary>Begins, renews or ends the hold on a retired file.</summary>
    public void SetHold(LogHold? hold)
    {
        Debug.Assert(RetiredAt > 0);
        Hold = hold;
    }

    /// <summary>A sample, a census or a layout has found so many bytes dead in all.</summary>
    public void NoteGarbage(long bytes) => Volatile.Write(ref _garbageBytes, bytes);

    /// <summary>A write has killed one of its records. Any thread may say so.</summary>
    public void CountGarbage(long bytes) => Interlocked.Add(ref _garbageBytes, bytes);

    /// <summary>Threads race on this, and a charge that is lost only puts off a rewrite.</summary>
    public void ChargeScan(long cost) => ScanCost += cost;

    /// <summary>Keeps the file out of settling. Rewriting it would make the loss of a record silent.</summary>
    public InvalidDataException SetAside(Exception fault)
    {
        Damage = fault.Message.Contains(Handle.Path, StringComparison.Ordinal)
            ? fault.Message
            : $"'{Handle.Path}' cannot be read: {fault.Message}";
        return new InvalidDataException(Damage, fault);
    }

    /// <summary>Lets settling try the file again, since a read error may pass.</summary>
    public void Forgive() => Damage = null;

    public void Close()
    {
        Table?.Abandon();
        Handle.Close();
        Run?.Release();
    }
}
