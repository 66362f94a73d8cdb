using System.Runtime.InteropServices;
using RocksDbSharp;

namespace HybridKV.Interception;

/// <summary>An event listener of RocksDB's. Its methods run on RocksDB's threads, and must throw nothing.</summary>
internal abstract class Listener
{
    // RocksDB calls each of these without a null check, and for as long as any database is open.
    private static readonly Destructor_Delegate Destroy = state => GCHandle<Listener>.FromIntPtr(state).Dispose();
    private static readonly on_flush_begin_cb FlushBegin = (state, database, _) => Begin(state, database).OnFlushBegin();
    private static readonly on_flush_completed_cb FlushCompleted = (state, database, job) => Of(state, database).OnFlushed(job);
    private static readonly on_compaction_begin_cb CompactionBegin = (state, database, _) => Begin(state, database);
    private static readonly on_compaction_completed_cb CompactionCompleted =
        (state, database, _) => Of(state, database).OnCompacted();
    private static readonly on_subcompaction_begin_cb SubcompactionBegin = (_, _) => { };
    private static readonly on_subcompaction_completed_cb SubcompactionCompleted = (_, _) => { };
    private static readonly on_external_file_ingested_cb FileIngested = (state, database, _) => Of(state, database);
    private static readonly on_background_error_cb BackgroundError = (state, _, status) => Of(state).OnError(status);
    private static readonly on_stall_conditions_changed_cb StallChanged = (_, _) => { };
    private static readonly on_memtable_sealed_cb MemtableSealed = (state, memtable) => Of(state).OnSealed(memtable);

    /// <summary>True on the threads that run RocksDB's flushes and compactions. A call there comes from a callback.</summary>
    [field: ThreadStatic]
    public static bool IsOnBackgroundThread { get; private set; }

    /// <summary>The options, and then the database, own the native listener.</summary>
    public void AddTo(nint options) => Stock.Api.rocksdb_options_add_eventlistener(options, Create());

    private nint Create() => Stock.Api.rocksdb_eventlistener_create(
        GCHandle<Listener>.ToIntPtr(new GCHandle<Listener>(this)), Destroy, FlushBegin, FlushCompleted, CompactionBegin,
        CompactionCompleted, SubcompactionBegin, SubcompactionCompleted, FileIngested, BackgroundError, StallChanged,
        MemtableSealed);

    /// <summary>Comes first in each event that gives listeners a handle to the database.</summary>
    protected virtual void OnHandle(nint database)
    {
    }

    protected virtual void OnFlushBegin()
    {
    }

    protected virtual void OnFlushed(nint job)
    {
    }

    protected virtual void OnCompacted()
    {
    }

    protected virtual void OnError(nint status)
    {
    }

    protected virtual void OnSealed(nint memtable)
    {
    }

    private static Listener Begin(nint state, nint database)
    {
        IsOnBackgroundThread = true;
        return Of(state, database);
    }

    private static Listener Of(nint state) => GCHandle<Listener>.FromIntPtr(state).Target;

    private static Listener Of(nint state, nint database)
    {
        Of(state).OnHandle(database);
        return Of(state);
    }
}
