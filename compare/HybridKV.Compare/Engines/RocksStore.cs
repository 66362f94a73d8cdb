using RocksDbSharp;

namespace HybridKV.Compare.Engines;

/// <summary>A database behind the ordinary RocksDbSharp API. Stock RocksDB, BlobDB and HybridKV all run this code.</summary>
internal sealed class RocksStore(string directory, DbOptions options, Action<RocksDb>? waitForPlugin = null) : IOrderedStore
{
    private readonly RocksDb _db = RocksDb.Open(options, directory);
    private readonly FlushOptions _flush = new FlushOptions().SetWaitForFlush(true);
    private readonly Relay _relay = new();

    public static void WaitForCompactions(RocksDb db)
    {
        nint wait = Native.Instance.rocksdb_wait_for_compact_options_create();
        try
        {
            Native.Instance.rocksdb_wait_for_compact(db.Handle, wait);
        }
        finally
        {
            Native.Instance.rocksdb_wait_for_compact_options_destroy(wait);
        }
    }

    public void Put(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value) => _db.Put(key, value);

    public void Get(ReadOnlySpan<byte> key, IValueObserver observer)
    {
        _relay.Observer = observer;
        _db.Get(key, _relay);
    }

    public ICursor Seek(ReadOnlySpan<byte> key) => new Cursor(_db.NewIterator().Seek(key));

    public void Settle()
    {
        _db.Flush(_flush);
        WaitForCompactions(_db);
        waitForPlugin?.Invoke(_db);
    }

    public void Dispose()
    {
        _db.Dispose();

        // The binding frees native options in a finalizer, and does not hold on to them itself.
        GC.KeepAlive(options);
    }

    private sealed class Relay : ISpanDeserializer<bool>
    {
        public IValueObserver? Observer { get; set; }

        public bool Deserialize(ReadOnlySpan<byte> buffer)
        {
            Observer?.Observe(buffer);
            return true;
        }
    }

    private sealed class Cursor(Iterator iterator) : ICursor
    {
        public bool Valid
        {
            get
            {
                if (iterator.Valid())
                {
                    return true;
                }

                // The binding shows a failed iterator as one that has ended.
                Native.Instance.rocksdb_iter_get_error(iterator.Handle);
                return false;
            }
        }

        public ReadOnlySpan<byte> Key => iterator.GetKeySpan();

        public ReadOnlySpan<byte> Value => iterator.GetValueSpan();

        public void Next() => iterator.Next();

        public void Dispose() => iterator.Dispose();
    }
}
