using System.Runtime.ExceptionServices;
using System.Runtime.InteropServices;
using HybridKV.Interception;
using HybridKV.Values;
using HybridKV.Values.Records;
using HybridKV.Writing;

namespace HybridKV.Opening;

/// <summary>
/// Stops RocksDB's replay of its WAL at the first batch with a pointer whose record did not survive. The WAL can reach
/// the disk before the value files do, and this is what keeps the store a prefix of its history.
/// </summary>
internal sealed unsafe class ReplayFilter : IDisposable
{
    private const int Continue = 0;
    private const int Stop = 2;

    private static readonly nint Name = Marshal.StringToCoTaskMemUTF8("HybridKV.ReplayFilter");

    private readonly Lazy<ValueStore> _store;
    private GCHandle<ReplayFilter> _self;
    private ExceptionDispatchInfo? _fault;

    /// <param name="store">First used during replay, when RocksDB holds the directory's lock.</param>
    public ReplayFilter(Lazy<ValueStore> store)
    {
        (_store, _self) = (store, new GCHandle<ReplayFilter>(this));
        Handle = Stock.Api.rocksdb_walfilter_create(
            GCHandle<ReplayFilter>.ToIntPtr(_self),
            0,
            0,
            (nint)(delegate* unmanaged<nint, ulong, nint, nuint, nint, nint, byte*, int>)&OnRecord,
            (nint)(delegate* unmanaged<nint, nint>)&GetName);
    }

    /// <summary>RocksDB keeps this address until it closes.</summary>
    public nint Handle { get; }

    /// <summary>Throws the fault that made the filter abort the open, if one did.</summary>
    public void ThrowIfFailed() => _fault?.Throw();

    public void Dispose()
    {
        Stock.Api.rocksdb_walfilter_destroy(Handle);
        _self.Dispose();
    }

    [UnmanagedCallersOnly]
    private static int OnRecord(
        nint state, ulong log, nint logName, nuint logNameLength, nint batch, nint replacement, byte* isReplaced)
    {
        ReplayFilter filter = GCHandle<ReplayFilter>.FromIntPtr(state).Target;
        try
        {
            return filter.Survived(BatchReader.BytesOf(batch)) ? Continue : Stop;
        }
        catch (Exception fault)
        {
            // Stopping here would discard good writes for a fault that may pass. The one answer that fails the open in
            // every recovery mode, and leaves the WAL alone, is a replacement with more records than the batch.
            filter._fault = ExceptionDispatchInfo.Capture(fault);
            for (int count = Stock.Api.rocksdb_writebatch_count(batch); count >= 0; count--)
            {
                Stock.Api.rocksdb_writebatch_delete(replacement, Name, 0);
            }

            *isReplaced = 1;
            return Continue;
        }
    }

    [UnmanagedCallersOnly]
    private static nint GetName(nint state) => Name;

    private bool Survived(ReadOnlySpan<byte> batch)
    {
        ValueStore store = _store.Value;
        if (!store.Catalog.IsOnDisk)
        {
            return true;
        }

        for (var reader = new BatchReader(batch); reader.TryNext();)
        {
            if (reader.HoldsPointer(store) && !store.Recovery.Survived(ValuePointer.Parse(reader.Value)))
            {
                return false;
            }
        }

        return true;
    }
}
