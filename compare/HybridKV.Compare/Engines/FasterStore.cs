using FASTER.core;

namespace HybridKV.Compare.Engines;

/// <summary>One FASTER session. Each get finishes before the next starts, as in the other engines.</summary>
internal sealed class FasterStore : IStore
{
    private readonly IDevice _log;
    private readonly FasterKV<SpanByte, SpanByte> _store;
    private readonly Callbacks _callbacks = new();
    private readonly ClientSession<SpanByte, SpanByte, SpanByte, Empty, Empty, Callbacks> _session;

    public FasterStore(FasterKVSettings<SpanByte, SpanByte> settings)
    {
        _log = settings.LogDevice;
        _store = new FasterKV<SpanByte, SpanByte>(settings);
        _session = _store.For(_callbacks).NewSession<Callbacks>();
    }

    public unsafe void Put(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        fixed (byte* keyBytes = key, valueBytes = value)
        {
            _session.Upsert(SpanByte.FromPointer(keyBytes, key.Length), SpanByte.FromPointer(valueBytes, value.Length));
        }
    }

    public unsafe void Get(ReadOnlySpan<byte> key, IValueObserver observer)
    {
        _callbacks.Observer = observer;
        fixed (byte* keyBytes = key)
        {
            if (_session.Read(SpanByte.FromPointer(keyBytes, key.Length), out _).IsPending)
            {
                _session.CompletePending(wait: true);
            }
        }
    }

    public void Settle()
    {
        // Fold-over flushes the log in place, where a snapshot would write its tail a second time.
        if (!_store.TakeFullCheckpointAsync(CheckpointType.FoldOver).AsTask().GetAwaiter().GetResult().success)
        {
            throw new ComparisonException("FASTER refused to take a checkpoint.");
        }
    }

    public void Dispose()
    {
        _session.Dispose();
        _store.Dispose();
        _log.Dispose();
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
