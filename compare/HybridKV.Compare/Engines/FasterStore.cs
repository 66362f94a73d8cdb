using FASTER.core;

namespace HybridKV.Compare.Engines;

/// <summary>A FASTER store. Each get finishes before its thread's next starts, as in the other engines.</summary>
internal sealed class FasterStore(FasterKVSettings<SpanByte, SpanByte> settings) : IStore
{
    private readonly FasterKV<SpanByte, SpanByte> _store = new(settings);

    public ISession Connect(bool synced) => synced ? throw new NotSupportedException() : new Session(_store);

    public void Settle()
    {
        // Fold-over flushes the log in place, where a snapshot would write its tail a second time.
        if (!_store.TakeFullCheckpointAsync(CheckpointType.FoldOver).AsTask().GetAwaiter().GetResult().success)
        {
            throw new ComparisonException("FASTER refused to take a checkpoint.");
        }
    }

    public void Compact()
    {
        Settle();
        using (var session = new Session(_store))
        {
            session.Compact(_store.Log.SafeReadOnlyAddress);
        }

        Settle();
        _store.Log.Truncate();
    }

    public void Dispose()
    {
        _store.Dispose();
        settings.LogDevice.Dispose();
    }

    private sealed unsafe class Session : ISession
    {
        private readonly Callbacks _callbacks = new();
        private readonly ClientSession<SpanByte, SpanByte, SpanByte, Empty, Empty, Callbacks> _session;

        public Session(FasterKV<SpanByte, SpanByte> store) => _session = store.For(_callbacks).NewSession<Callbacks>();

        public void Put(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
        {
            fixed (byte* keyBytes = key, valueBytes = value)
            {
                Finish(_session.Upsert(
                    SpanByte.FromPointer(keyBytes, key.Length), SpanByte.FromPointer(valueBytes, value.Length)));
            }
        }

        public void Delete(ReadOnlySpan<byte> key)
        {
            fixed (byte* keyBytes = key)
            {
                Finish(_session.Delete(SpanByte.FromPointer(keyBytes, key.Length)));
            }
        }

        public void Get(ReadOnlySpan<byte> key, IValueObserver observer)
        {
            _callbacks.Observer = observer;
            fixed (byte* keyBytes = key)
            {
                Finish(_session.Read(SpanByte.FromPointer(keyBytes, key.Length), out _));
            }
        }

        public void Compact(long until) => _session.Compact(until, CompactionType.Scan);

        public void Dispose() => _session.Dispose();

        private void Finish(Status status)
        {
            if (status.IsPending)
            {
                _session.CompletePending(wait: true);
            }
        }
    }

    private sealed class Callbacks : SpanByteFunctions<SpanByte, Empty, Empty>
    {
        public IValueObserver? Observer { get; set; }

        public override bool SingleReader(
            ref SpanByte key, ref SpanByte input, ref SpanByte value, ref Empty dst, ref ReadInfo readInfo)
        {
            Observer?.Observe(value.AsReadOnlySpan());
            return true;
        }

        public override bool ConcurrentReader(
            ref SpanByte key, ref SpanByte input, ref SpanByte value, ref Empty dst, ref ReadInfo readInfo) =>
            SingleReader(ref key, ref input, ref value, ref dst, ref readInfo);
    }
}
