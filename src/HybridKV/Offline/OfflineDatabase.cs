using System.Runtime.InteropServices;
using HybridKV.Databases;
using HybridKV.Interception;
using HybridKV.Opening;
using HybridKV.Values;
using HybridKV.Values.Cataloging;
using HybridKV.Values.Files;
using HybridKV.Values.Records;
using HybridKV.Writing;

namespace HybridKV.Offline;

/// <summary>A C string.</summary>
internal readonly struct Utf8(string text) : IDisposable
{
    public nint Address { get; } = Marshal.StringToCoTaskMemUTF8(text);

    public void Dispose() => Marshal.FreeCoTaskMem(Address);
}

/// <summary>
/// A database that the tool has opened without its application. Nothing settles meanwhile. One that was written with a
/// TTL is opened without it, so its timestamps show after each value and can be kept as they are.
/// </summary>
internal sealed unsafe class OfflineDatabase : IDisposable
{
    private readonly StoredOptions _stored;

    /// <param name="target">The database.</param>
    /// <param name="writable">If not, only the families that hold pointers are opened.</param>
    /// <param name="layout">Null to keep the store's.</param>
    /// <param name="threshold">Null for the default.</param>
    public OfflineDatabase(Target target, bool writable, HybridLayout? layout = null, int? threshold = null)
    {
        string path = target.Path;
        Manifest? manifest = Manifest.Load(new StoreDirectory(DiskFileSystem.Instance, path));
        var options = new HybridOptions
        {
            Layout = layout ?? (HybridLayout)(manifest?.Layout ?? StoreLayout.Auto),
            Tuning = new StoreSettings { SettlesInBackground = false },
        };
        _stored = new StoredOptions(target);
        try
        {
            // After a repair that was cut short, the manifest's families have no names yet.
            string[] separated = [.. manifest?.Families.Select(family => family.Name) ?? []];
            OpenCall call = _stored.ToOpen((name, _) => writable || separated.Contains("") || separated.Contains(name));
            using var native = new Utf8(path);
            Database = DatabaseOpener.Open(
                native.Address,
                writable ? OpenMode.Writable : OpenMode.ReadOnly,
                options with { Threshold = threshold ?? options.Threshold },
                call,
                writable ? Hooks.OpenHooks.Writable(native.Address) : Hooks.OpenHooks.ReadOnly(native.Address, failIfWal: 0));
        }
        catch (Exception fault)
        {
            _stored.Dispose();
            if (fault.Message.Contains("existing comparator", StringComparison.Ordinal))
            {
                throw new NotSupportedException(
                    $"A family of '{path}' has a custom comparator, so only its application can open it for writing.", fault);
            }

            if (fault.Message.Contains("Merge operator failed", StringComparison.Ordinal))
            {
                throw new NotSupportedException(
                    $"The WAL of '{path}' holds merges. Open and close it once with its application, and try again.", fault);
            }

            throw;
        }

        Database.Store.Settler?.Stop();
        foreach (Family family in Database.Families.All)
        {
            family.ReleaseByUser();
        }
    }

    public Database Database { get; }

    public IEnumerable<Family> SeparatedFamilies =>
        Database.Families.All.Where(family => family.HoldsPointers).OrderBy(family => family.Id);

    /// <summary>Visits each pointer of a family, with the timestamp that follows it if the database has a TTL.</summary>
    public void ForEachPointer(
        Family family, Action<StoreKey, ReadOnlySpan<byte>, ReadOnlySpan<byte>> visit, CancellationToken cancellation)
    {
        int length = ValuePointer.Size + (Database.Store.Catalog.State.HasTtl ? BatchReader.TtlTimestampLength : 0);
        RocksIndex.Scan(Database.Handle, family.Handle, (key, value) =>
        {
            cancellation.ThrowIfCancellationRequested();
            if (value.Length == length && Database.Store.IsPointer(value[..ValuePointer.Size]))
            {
                visit(new StoreKey(family.Id, key), value[..ValuePointer.Size], value[ValuePointer.Size..]);
            }
        });
    }

    /// <summary>Makes a family's new values durable, and drops the old ones from RocksDB's files.</summary>
    public void Rewrite(Family family)
    {
        const byte ForceBottommost = 3;
        nint flush = Stock.Api.rocksdb_flushoptions_create();
        nint compact = Stock.Api.rocksdb_compactoptions_create();
        try
        {
            Stock.Api.rocksdb_flush_cf(Database.Handle, flush, family.Handle);
            Stock.Api.rocksdb_compactoptions_set_bottommost_level_compaction(compact, ForceBottommost);
            Stock.Api.rocksdb_compact_range_cf_opt(Database.Handle, family.Handle, compact, (byte*)null, 0, (byte*)null, 0);
        }
        finally
        {
            Stock.Api.rocksdb_flushoptions_destroy(flush);
            Stock.Api.rocksdb_compactoptions_destroy(compact);
        }
    }

    public void Dispose()
    {
        Database.Close();
        _stored.Dispose();
    }
}
