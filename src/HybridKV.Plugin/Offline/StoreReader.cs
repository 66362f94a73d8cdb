using System.Buffers.Binary;
using HybridKV.Indexing;
using HybridKV.Interception;
using HybridKV.Reading;
using HybridKV.Values.Records;
using RocksDbSharp;

namespace HybridKV.Offline;

/// <summary>A key and its value. <see cref="Written"/> is the Unix time that a TTL keeps beside it.</summary>
internal readonly ref struct StoreEntry(string family, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, int? written = null)
{
    public string Family { get; } = family;

    public ReadOnlySpan<byte> Key { get; } = key;

    public ReadOnlySpan<byte> Value { get; } = value;

    public int? Written { get; } = written;
}

/// <summary>The keys from <paramref name="From"/> and before <paramref name="To"/> with the prefix. Null is no bound.</summary>
internal sealed record ScanRange(byte[]? Prefix = null, byte[]? From = null, byte[]? To = null)
{
    public long Limit { get; init; } = long.MaxValue;

    /// <summary>If so, no value is read and each entry's is empty.</summary>
    public bool KeysOnly { get; init; }
}

/// <summary>Reads a closed database's values as its application would, and changes no file.</summary>
internal sealed unsafe class StoreReader : IDisposable
{
    private readonly OfflineDatabase _offline;
    private readonly OwnedHandle _options = new(Engine.rocksdb_readoptions_create(), Engine.rocksdb_readoptions_destroy);

    /// <param name="target">The database.</param>
    /// <param name="only">Null for every family.</param>
    public StoreReader(Target target, string? only)
    {
        Engine.rocksdb_readoptions_set_total_order_seek(_options.Handle, 1);
        Engine.rocksdb_readoptions_set_fill_cache(_options.Handle, 0);
        Families = target.Check(only is null ? null : [only]);
        _offline = new OfflineDatabase(target, Access.Read, isWanted: family => Families.Contains(family.Name));
    }

    public string[] Families { get; }

    public bool HasTtl => _offline.HasTtl;

    /// <summary>Returns false if there is no such key.</summary>
    public bool Get(string name, byte[] key, Action<StoreEntry> visit)
    {
        Family family = _offline.Find(name);
        nint slice = 0;
        Explained(name, () => Errors.AsRocksDb(() =>
        {
            fixed (byte* start = key)
            {
                slice = Resolver.Get(
                    _offline.Database, Result.PinnedSlice, _options.Handle, family.Handle, (nint)start, (nuint)key.Length, out _);
            }
        }));
        if (slice == 0)
        {
            return false;
        }

        try
        {
            visit(Entry(family, key, Resolver.Bytes(Result.PinnedSlice, slice)));
            return true;
        }
        finally
        {
            Resolver.Free(Result.PinnedSlice, slice);
        }
    }

    /// <summary>False only if the key is known to be absent. Its value may be damaged, or still need merging.</summary>
    public bool MayHave(string name, byte[] key)
    {
        try
        {
            nint slice = Engine.rocksdb_get_pinned_cf(
                _offline.Database.Handle, _options.Handle, _offline.Find(name).Handle, key, (nuint)key.Length);
            Engine.rocksdb_pinnableslice_destroy(slice);
            return slice != 0;
        }
        catch (RocksDbException)
        {
            return true;
        }
    }

    /// <summary>Returns the number of entries.</summary>
    public long Scan(string name, ScanRange range, Action<StoreEntry> visit, CancellationToken cancellation)
    {
        Family family = _offline.Find(name);
        bool isBounded = range is not { Prefix: null, From: null, To: null };
        if (isBounded && _offline.Stored.Usable(name).Comparator != StoredFamily.Bytewise)
        {
            throw new NotSupportedException($"The keys of family '{name}' are not in byte order, so scan it without bounds.");
        }

        long count = 0;
        using var each = new FamilyIterator(
            _offline.Database, _options.Handle, family.Handle, KeyRange.Max(range.Prefix ?? [], range.From ?? []));
        Explained(name, () =>
        {
            while (count < range.Limit && each.IsValid && each.Key.StartsWith(range.Prefix)
                && (range.To is null || each.Key.SequenceCompareTo(range.To) < 0))
            {
                cancellation.ThrowIfCancellationRequested();
                ReadOnlySpan<byte> key = each.Key;
                visit(range.KeysOnly ? new StoreEntry(name, key, []) : Entry(family, key, each.Value()));
                if (++count < range.Limit)
                {
                    each.Next();
                }
            }
        });
        return count;
    }

    public void Dispose()
    {
        _offline.Dispose();
        _options.Dispose();
    }

    private static void Explained(string family, Action read)
    {
        try
        {
            read();
        }
        catch (RocksDbException fault) when (OfflineOpen.IsFailedMerge(fault))
        {
            throw new NotSupportedException(
                $"Family '{family}' holds merges that only its application's merge operator can resolve. "
                + "Compact it with the application first.",
                fault);
        }
    }

    private StoreEntry Entry(Family family, ReadOnlySpan<byte> key, ReadOnlySpan<byte> stored)
    {
        if (!HasTtl)
        {
            return new StoreEntry(family.Name, key, stored);
        }

        if (stored.Length < BatchReader.TtlTimestampLength)
        {
            throw new InvalidDataException($"The value of key 0x{Convert.ToHexString(key)} lacks the timestamp of its TTL.");
        }

        ReadOnlySpan<byte> value = stored[..^BatchReader.TtlTimestampLength];
        int written = BinaryPrimitives.ReadInt32LittleEndian(stored[^BatchReader.TtlTimestampLength..]);
        return new StoreEntry(family.Name, key, value, written);
    }
}
