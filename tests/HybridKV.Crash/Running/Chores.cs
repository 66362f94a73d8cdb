using HybridKV.Crash.Checking;
using HybridKV.Crash.Histories;
using RocksDbSharp;

namespace HybridKV.Crash.Running;

/// <summary>What goes on beside the writers: scans, flushes, writeback, and a watch on the background work.</summary>
internal sealed class Chores(RocksDb db, string path, Plan plan, Journal journal)
{
    private readonly Random _random = new((int)plan.Seed + plan.Round);
    private readonly FlushOptions _flush = new();

    public void DoNext()
    {
        int family = _random.Next(Slot.Families.Length);
        ColumnFamilyHandle handle = db.GetColumnFamily(Slot.Families[family]);
        Scan(new Slot(family, _random.Next(plan.KeysPerThread * Slot.Threads)), handle);
        if (_random.Next(20) == 0)
        {
            Native.Instance.rocksdb_flush_cf(db.Handle, _flush.Handle, handle.Handle);
        }

        if (plan.Round % 3 == 1)
        {
            WriteBackWal();
        }

        Watch();
        Thread.Sleep(4);
    }

    private void Scan(Slot from, ColumnFamilyHandle family)
    {
        using Iterator iterator = db.NewIterator(family).Seek(from.Key);
        for (int left = _random.Next(100); left > 0 && iterator.Valid(); left--, iterator.Next())
        {
            Payload.Verify(Slot.Parse(from.Family, iterator.GetKeySpan()), iterator.GetValueSpan());
        }
    }

    /// <summary>The kernel may put pointers on the disk ahead of their values, but seldom does in so short a round.</summary>
    private void WriteBackWal()
    {
        foreach (string log in Directory.GetFiles(path, "*.log").Order(StringComparer.Ordinal))
        {
            try
            {
                using var file = new FileStream(log, FileMode.Open, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete);
                file.Flush(flushToDisk: true);
            }
            catch (IOException fault) when (fault is FileNotFoundException || OperatingSystem.IsWindows())
            {
                // A flush has retired it. On Windows, RocksDB does not share it for writing.
            }
        }
    }

    private void Watch()
    {
        if (FileAudit.StoreOf(db) is not { } store)
        {
            return;
        }

        journal.Add(MarkKind.Moved, thread: 0, store.Counters.BytesMoved.Value);
        journal.Add(MarkKind.Reclaimed, thread: 0, store.Counters.BytesReclaimed.Value);
        FileAudit.RequireNoDamage(db);
        if (store.Settler?.LastFault is { } fault)
        {
            throw new CheckFailedException($"Settling failed. {fault}");
        }
    }
}
