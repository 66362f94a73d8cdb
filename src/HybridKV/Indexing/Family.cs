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

    private FamilyCompression _settings;
    private volatile bool _holdsPointers;

    /// <summary>One for the user and one for the database, to begin with.</summary>
    private int _holders = 2;

    public Family(nint database, nint handle, nint name, nint options, string? inlineReason)
    {
        Handle = handle;
        Id = Stock.Api.rocksdb_column_family_handle_get_id(handle);
        Name = Marshal.PtrToStringUTF8(name) ?? "";
        InlineReason = inlineReason ?? OptionsProbe.InlineReason(options);
        HasMergeOperator = OptionsProbe.HasMergeOperator(options);
        HasTimestamps = InlineReason is not null && TakesTimestamps(database, handle);
        _settings = OptionsProbe.CompressionOf(options);
        Compression = new CodecChoice(_settings.Codec);
    }

    public nint Handle { get; }

    public uint Id { get; }

    public string Name { get; }

    /// <summary>Why the family's values all stay in RocksDB, or null if large ones leave it.</summary>
    public string? InlineReason { get; }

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
        _settings = changes.Aggregate(_settings, (settings, change) => settings.With(change.Option, change.Value));
        Compression.Codec = _settings.Codec;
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
            Stock.Api.rocksdb_column_family_handle_destroy(Handle);
        }
    }

    /// <summary>The C API has no getter for this, but refuses to give the oldest timestamp of a family that has none.</summary>
    private static bool TakesTimestamps(nint database, nint handle)
    {
        Stock.Api.rocksdb_free(Stock.Api.rocksdb_get_full_history_ts_low(database, handle, out _, out nint error));
        Stock.Api.rocksdb_free(error);
        return error == 0;
    }
}
