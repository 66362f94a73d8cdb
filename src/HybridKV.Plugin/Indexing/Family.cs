using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using HybridKV.Configuration;
using HybridKV.Interception;
using HybridKV.Values.Landing;

namespace HybridKV.Indexing;

/// <summary>
/// A column family. The user and the plugin share its one native handle, which is destroyed when both have let go: the
/// binding destroys its handles before it closes the database, while settling may still be reading. Thread-safe.
/// </summary>
internal sealed class Family
{
    private static readonly ConcurrentDictionary<nint, Family> ByHandle = new();

    private volatile FamilySettings _settings;
    private long _valueBytes;
    private long _flushedSequence;
    private volatile bool _holdsPointers;

    /// <summary>One for the user and one for the database, to begin with.</summary>
    private int _holders = 2;

    public Family(nint database, nint handle, nint name, nint options, InlineRule? ofDatabase)
    {
        Handle = handle;
        Id = Engine.rocksdb_column_family_handle_get_id(handle);
        Name = Marshal.PtrToStringUTF8(name) ?? "";
        Rule = InlineRules.ForFamily(options) ?? ofDatabase;
        NeedsOneLength = OptionsProbe.HasCuckooTables(options);
        HasMergeOperator = OptionsProbe.HasMergeOperator(options);
        HasTimestamps = Rule is not null && TakesTimestamps(database, handle);
        _settings = FamilySettings.Of(options);
        Compression = new CodecChoice(_settings.Compression.Codec);
    }

    public nint Handle { get; }

    public uint Id { get; }

    public string Name { get; }

    /// <summary>The rule that its options fall under, if any.</summary>
    public InlineRule? Rule { get; }

    /// <summary>
    /// True if RocksDB loses values unless all have one length. Such a family that has pointers must have nothing else.
    /// </summary>
    public bool NeedsOneLength { get; }

    /// <summary>Why the family's new values all stay in RocksDB, or null if large ones leave it.</summary>
    public string? InlineReason => NeedsOneLength && HoldsPointers ? null : Rule?.Reason;

    public FamilySettings Settings => _settings;

    /// <summary>True if its memtable would have been flushed by now, had it held the values.</summary>
    public bool IsOverdue { get; private set; }

    /// <summary>Its writes up to this sequence number are known to be in SST files.</summary>
    public ulong FlushedSequence => (ulong)Interlocked.Read(ref _flushedSequence);

    public bool IsBeingDropped { get; set; }

    public bool HasMergeOperator { get; }

    /// <summary>
    /// True if its keys end in a user's timestamp. RocksDB's WAL must be told their length, and the journal cannot.
    /// </summary>
    public bool HasTimestamps { get; }

    public CodecChoice Compression { get; }

    /// <summary>True once the manifest says that the family may hold pointers.</summary>
    public bool HoldsPointers { get => _holdsPointers; set => _holdsPointers = value; }

    /// <summary>The family whose handle the user has been given and has not yet destroyed.</summary>
    public static Family? Find(nint handle) => ByHandle.GetValueOrDefault(handle);

    public void FollowOptions(IEnumerable<(string Option, string Value)> changes)
    {
        _settings = ChangedOptions.Apply(_settings, changes, FamilySettings.Followed);
        Compression.Codec = _settings.Compression.Codec;
    }

    /// <summary>Counts a value that leaves RocksDB. Returns true once there is a write buffer's worth of them.</summary>
    public bool CountValue(int length) => Interlocked.Add(ref _valueBytes, length) >= _settings.WriteBufferBytes;

    /// <summary>True for one caller each time that <see cref="CountValue"/> has filled a buffer.</summary>
    public bool TryTakeFullBuffer()
    {
        long bytes = Interlocked.Read(ref _valueBytes);
        bool takes = bytes >= _settings.WriteBufferBytes && Interlocked.CompareExchange(ref _valueBytes, 0, bytes) == bytes;
        IsOverdue |= takes;
        return takes;
    }

    public void NoteNewMemtable()
    {
        Interlocked.Exchange(ref _valueBytes, 0);
        IsOverdue = false;
    }

    /// <summary>Two threads may store their numbers in either order. The lower one only causes a flush too many.</summary>
    public void NoteFlushed(ulong sequence) =>
        Interlocked.Exchange(ref _flushedSequence, (long)Math.Max(sequence, FlushedSequence));

    /// <summary>0 if RocksDB has no such number. The caller must hold the family.</summary>
    public unsafe long Property(nint database, string name)
    {
        ulong value = 0;
        return Engine.rocksdb_property_int_cf(database, Handle, name, (nint)(&value)) == 0 ? (long)value : 0;
    }

    public void GiveToUser() => ByHandle[Handle] = this;

    public void ReleaseByUser()
    {
        if (ByHandle.TryRemove(Handle, out _))
        {
            Release();
        }
    }

    public bool TryRetain()
    {
        for (int holders = Volatile.Read(ref _holders); holders > 0; holders = Volatile.Read(ref _holders))
        {
            if (Interlocked.CompareExchange(ref _holders, holders + 1, holders) == holders)
            {
                return true;
            }
        }

        return false;
    }

    public void Release()
    {
        if (Interlocked.Decrement(ref _holders) == 0)
        {
            Engine.rocksdb_column_family_handle_destroy(Handle);
        }
    }

    /// <summary>The C API has no getter for this, but refuses to give the oldest timestamp of a family that has none.</summary>
    private static bool TakesTimestamps(nint database, nint handle)
    {
        Engine.rocksdb_free(Engine.rocksdb_get_full_history_ts_low(database, handle, out _, out nint error));
        Engine.rocksdb_free(error);
        return error == 0;
    }
}
