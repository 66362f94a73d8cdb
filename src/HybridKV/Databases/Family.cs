using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using HybridKV.Interception;
using HybridKV.Opening;
using HybridKV.Values.Landing;

namespace HybridKV.Databases;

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

    public Family(nint handle, nint name, nint options, string? inlineReason)
    {
        Handle = handle;
        Id = Stock.Api.rocksdb_column_family_handle_get_id(handle);
        Name = Marshal.PtrToStringUTF8(name) ?? "";
        InlineReason = inlineReason ?? OptionsProbe.InlineReason(options);
        _settings = OptionsProbe.CompressionOf(options);
        Compression = new CodecChoice(_settings.Codec);
    }

    public nint Handle { get; }

    public uint Id { get; }

    public string Name { get; }

    /// <summary>Why the family's values all stay in RocksDB, or null if large ones leave it.</summary>
    public string? InlineReason { get; }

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
}
