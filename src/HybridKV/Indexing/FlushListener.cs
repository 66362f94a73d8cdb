using System.Runtime.InteropServices;
using HybridKV.Interception;
using HybridKV.Values;
using RocksDbSharp;

namespace HybridKV.Indexing;

/// <summary>Makes every write durable before RocksDB moves pointers to an SST, out of the replay filter's sight.</summary>
internal sealed class FlushListener(Lazy<ValueStore> store, Action<Exception> report)
{
    // RocksDB calls each of these without a null check, and for as long as any database is open.
    private static readonly Destructor_Delegate Destroy = state => GCHandle<FlushListener>.FromIntPtr(state).Dispose();
    private static readonly on_flush_begin_cb FlushBegin = (state, _, _) =>
        GCHandle<FlushListener>.FromIntPtr(state).Target.Sync();
    private static readonly on_flush_completed_cb FlushCompleted = (_, _, _) => { };
    private static readonly on_compaction_begin_cb CompactionBegin = (_, _, _) => { };
    private static readonly on_compaction_completed_cb CompactionCompleted =
        (state, _, _) => Interlocked.Increment(ref GCHandle<FlushListener>.FromIntPtr(state).Target._compactions);
    private static readonly on_subcompaction_begin_cb SubcompactionBegin = (_, _) => { };
    private static readonly on_subcompaction_completed_cb SubcompactionCompleted = (_, _) => { };
    private static readonly on_external_file_ingested_cb FileIngested = (_, _, _) => { };
    private static readonly on_background_error_cb BackgroundError =
        (state, _, status) => GCHandle<FlushListener>.FromIntPtr(state).Target.Report(status);
    private static readonly on_stall_conditions_changed_cb StallChanged = (_, _) => { };
    private static readonly on_memtable_sealed_cb MemtableSealed = (_, _) => { };

    private long _compactions;

    /// <summary>Under a TTL, a compaction drops pointers without any write.</summary>
    public long Compactions => Interlocked.Read(ref _compactions);

    /// <summary>The options, and then the database, own the native listener.</summary>
    public void AddTo(nint options) =>
        Stock.Api.rocksdb_options_add_eventlistener(options, Stock.Api.rocksdb_eventlistener_create(
        GCHandle<FlushListener>.ToIntPtr(new GCHandle<FlushListener>(this)),
        Destroy,
        FlushBegin,
        FlushCompleted,
        CompactionBegin,
        CompactionCompleted,
        SubcompactionBegin,
        SubcompactionCompleted,
        FileIngested,
        BackgroundError,
        StallChanged,
        MemtableSealed));

    private void Sync()
    {
        try
        {
            store.Value.RecordDurable();
        }
        catch (Exception fault)
        {
            // A listener cannot veto the flush, and no exception may cross RocksDB's frames. A failed sync is kept by the
            // store, which reports it to every later write. A manifest that failed only makes the next recovery longer.
            report(fault);
        }
    }

    /// <summary>RocksDB's own flushes and compactions fail as quietly as ours would.</summary>
    private void Report(nint status)
    {
        Stock.Api.rocksdb_status_ptr_get_error(status, out nint message);
        if (message != 0)
        {
            report(new RocksDbException(message));
        }
    }
}
