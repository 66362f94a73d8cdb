using System.Buffers.Binary;
using HybridKV.Indexing;
using HybridKV.Interception;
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
internal sealed class StoreReader : IDisposable
{
    private readonly OfflineDatabase _offline;
    private readonly ReadOptions _options = new ReadOptions().SetTotalOrderSeek(true).SetFillCache(false);

    /// <param name="target">The database.</param>
    /// <param name="only">Null for every family.</param>
    public StoreReader(Target target, string? only)
    {
        Families = target.Check(only is null ? null : [only]);
        _offline = new OfflineDatabase(target, Access.Read, isWanted: family => Families.Contains(family.Name));
    }

    public string[] Families { get; }

    public bool HasTtl => _offline.HasTtl;

    /// <summary>Returns false if there is no such key.</summary>
    public bool Get(string name, byte[] key, Action<StoreEntry> visit)
    {
        Family family = _offline.Find(name);
        nint slice = Explained(name, () => Native.Instance.rocksdb_get_pinned_cf(
            _offline.Database.Handle, _options.Handle, family.Handle, key, (nuint)key.Length));
        if (slice == 0)
        {
            return false;
        }

        try
        {
            visit(Entry(family, key, Block.View(Native.Instance.rocksdb_pinnableslice_value(slice, out nuint length), length)));
            return true;
        }
        finally
        {
            Native.Instance.rocksdb_pinnableslice_destroy(slice);
        }
    }

    /// <summary>False only if the key is known to be absent. Its value may be damaged, or still need merging.</summary>
    public bool MayHave(string name, byte[] key)
    {
        try
        {
            nint slice = Stock.Api.rocksdb_get_pinned_cf(
                _offline.Database.Handle, _options.Handle, _offline.Find(name).Handle, key, (nuint)key.Length);
            Stock.Api.rocksdb_pinnableslice_destroy(slice);
            return slice != 0;
        }
        catch (RocksDbException)
        {
            return true;
        }
    }

    /// <summary>Returns the number of entries. It goes through the patched binding, which reads values ahead.</summary>
    public long Scan(string name, ScanRange range, Action<StoreEntry> visit, CancellationToken cancellation)
    {
        Family family = _offline.Find(name);
        bool isBounded = range is not { Prefix: null, From: null, To: null };
        if (isBounded && _offline.Stored.Usable(name).Comparator != StoredFamily.Bytewise)
        {
            throw new NotSupportedException($"The keys of family '{name}' are not in byte order, so scan it without bounds.");
        }

        Native api = Native.Instance;
        nint iterator = api.rocksdb_create_iterator_cf(_offline.Database.Handle, _options.Handle, family.Handle);
        try
        {
            return Explained(name, Walk);
        }
        finally
        {
            api.rocksdb_iter_destroy(iterator);
        }

        long Walk()
        {
            byte[] start = KeyRange.Max(range.Prefix ?? [], range.From ?? []);
            if (start.Length == 0)
            {
                api.rocksdb_iter_seek_to_first(iterator);
            }
            else
            {
                api.rocksdb_iter_seek(iterator, start, (nuint)start.Length);
            }

            long count = 0;
            for (; count < range.Limit && api.rocksdb_iter_valid(iterator) != 0; api.rocksdb_iter_next(iterator))
            {
                cancellation.ThrowIfCancellationRequested();
                ReadOnlySpan<byte> key = Block.View(api.rocksdb_iter_key(iterator, out nuint length), length);
                if (!key.StartsWith(range.Prefix) || (range.To is { } end && key.SequenceCompareTo(end) >= 0))
                {
                    return count;
                }

                visit(range.KeysOnly
                    ? new StoreEntry(name, key, [])
                    : Entry(family, key, Block.View(api.rocksdb_iter_value(iterator, out length), length)));
                if (++count == range.Limit)
                {
                    return count;
                }
            }

            api.rocksdb_iter_get_error(iterator);
            return count;
        }
    }

    public void Dispose()
    {
        _offline.Dispose();
        GC.KeepAlive(_options);
    }

    private static T Explained<T>(string family, Func<T> read)
    {
        try
        {
            return read();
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
