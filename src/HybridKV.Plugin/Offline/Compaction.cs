using HybridKV.Databases;
using HybridKV.Indexing;
using HybridKV.Interception;
using HybridKV.Values.Records;
using HybridKV.Values.Scheduling;

namespace HybridKV.Offline;

/// <summary>The size of the directory before and after, and why each family that was left alone was.</summary>
internal sealed record Compacted(long BytesBefore, long BytesAfter, List<SkippedFamily> Skipped);

internal sealed record SkippedFamily(string Family, string Because);

/// <summary>Compacts a closed database: RocksDB's files, and then the value files.</summary>
internal static unsafe class Compaction
{
    /// <param name="target">The database.</param>
    /// <param name="only">Null for every family.</param>
    /// <param name="cancellation">Abandons the merge that is under way.</param>
    public static Compacted Run(Target target, string? only, CancellationToken cancellation)
    {
        target.Check(only is null ? [] : [only]);
        long before = target.Bytes();
        List<SkippedFamily> skipped = [];
        using (var offline = new OfflineDatabase(target, Access.Compact))
        {
            offline.RestoreOptions();
            foreach (StoredFamily stored in offline.Stored.Families.Where(family => only is null || family.Name == only))
            {
                if (stored.LacksComparator || stored.LacksMergeOperator)
                {
                    string code = stored.LacksComparator ? "comparator" : "merge operator";
                    skipped.Add(new(stored.Name, $"only its application has its {code}"));
                    continue;
                }

                Family family = offline.Find(stored.Name);
                RewriteIndex(offline.Database, family, cancellation);
                RewriteValues(offline.Database, family, cancellation);
            }

            if (offline.Database.Store.Catalog.Current.FirstOrDefault(file => file.Damage is not null) is { } damaged)
            {
                throw new InvalidDataException($"{damaged.Damage} The other files were compacted. Run `hybrid verify`.");
            }
        }

        return new Compacted(before, target.Bytes(), skipped);
    }

    /// <summary>Makes a family's new values durable, and drops the old ones from RocksDB's files.</summary>
    public static void RewriteIndex(Database database, Family family, CancellationToken cancellation)
    {
        const byte ForceBottommost = 3;
        nint flush = Engine.rocksdb_flushoptions_create();
        nint compact = Engine.rocksdb_compactoptions_create();
        try
        {
            Engine.rocksdb_flush_cf(database.Handle, flush, family.Handle);
            Engine.rocksdb_compactoptions_set_bottommost_level_compaction(compact, ForceBottommost);
            using (cancellation.Register(() => Engine.rocksdb_disable_manual_compaction(database.Handle)))
            {
                Engine.rocksdb_compact_range_cf_opt(database.Handle, family.Handle, compact, (byte*)null, 0, (byte*)null, 0);
            }

            cancellation.ThrowIfCancellationRequested();

            // The C API drops a compaction's status. RocksDB keeps its fault, and gives it to the next flush.
            Engine.rocksdb_flush_cf(database.Handle, flush, family.Handle);
        }
        finally
        {
            Engine.rocksdb_flushoptions_destroy(flush);
            Engine.rocksdb_compactoptions_destroy(compact);
        }
    }

    private static void RewriteValues(Database database, Family family, CancellationToken cancellation)
    {
        if (!family.HoldsPointers || database.Store.Settler is not Settler settler)
        {
            return;
        }

        using (cancellation.Register(settler.Stop))
        {
            settler.Compact(new KeyRange(new StoreKey(family.Id, []).ToArray(), new StoreKey(family.Id + 1, []).ToArray()));
        }

        cancellation.ThrowIfCancellationRequested();
        if (settler.LastFault is { } fault)
        {
            throw fault is InvalidDataException
                ? new InvalidDataException(fault.Message, fault)
                : new IOException(fault.Message, fault);
        }
    }
}
