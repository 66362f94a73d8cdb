using HybridKV.Interception;
using HybridKV.Values;
using RocksDbSharp;

namespace HybridKV.Indexing;

/// <summary>
/// Makes every write durable before RocksDB moves pointers to an SST, out of the replay filter's sight, and tells each family
/// of its flushes.
/// </summary>
internal sealed class FlushListener(Lazy<ValueStore> store, Action<Exception> report) : Listener
{
    private long _compactions;

    /// <summary>Under a TTL, a compaction drops pointers without any write.</summary>
    public long Compactions => Interlocked.Read(ref _compactions);

    /// <summary>Null until the database is open.</summary>
    public Families? Families { get; set; }

    protected override void OnFlushBegin()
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

    protected override void OnFlushed(nint job) => Families?.ById(Engine.rocksdb_flushjobinfo_cf_id(job))
        ?.NoteFlushed(Engine.rocksdb_flushjobinfo_largest_seqno(job));

    protected override void OnCompacted() => Interlocked.Increment(ref _compactions);

    protected override void OnSealed(nint memtable)
    {
        nint start = Engine.rocksdb_memtableinfo_cf_name(memtable, out nuint length);
        string name = System.Text.Encoding.UTF8.GetString(Block.View(start, length));
        Families?.All.FirstOrDefault(family => family.Name == name)?.NoteNewMemtable();
    }

    /// <summary>RocksDB's own flushes and compactions fail as quietly as ours would.</summary>
    protected override void OnError(nint status)
    {
        Engine.rocksdb_status_ptr_get_error(status, out nint message);
        if (message != 0)
        {
            report(new RocksDbException(message));
        }
    }
}
