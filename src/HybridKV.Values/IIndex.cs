using HybridKV.Values.Records;

namespace HybridKV.Values;

internal delegate void PointerVisitor(StoreKey key, ValuePointer pointer);

/// <summary>
/// What the store asks of the index that holds its pointers. The index alone decides what is live, and the store never
/// writes to it. A call that cannot give a sure answer must throw. Thread-safe.
/// </summary>
internal interface IIndex
{
    /// <summary>Changes whenever a pointer may have come or gone.</summary>
    long Version { get; }

    /// <summary>Counts the changes that may each have removed any number of pointers, such as range deletes.</summary>
    long Sweeps { get; }

    /// <summary>False if the program has turned the index's automatic compactions off, and so ours too.</summary>
    bool CompactsUnasked { get; }

    /// <summary>False if the program has asked that a close flush nothing.</summary>
    bool FlushesAtClose { get; }

    /// <summary>True if the index's own background work has made this call, which must then not wait for a flush.</summary>
    bool IsCallingBack { get; }

    /// <summary>The bytes of writes that the index would take ahead of the disk before it stalled them.</summary>
    long BufferedBytes { get; }

    IIndexLog Log { get; }

    /// <summary>Ask it only about records whose pointers have reached the index before this call.</summary>
    IPointerProbe NewProbe();

    /// <summary>
    /// Visits the current pointers in a range of keys, or in all if it is null. Returns false if it has given up, because it has
    /// passed <paramref name="mostBytes"/> of keys and values, or because this index cannot list its keys in order.
    /// </summary>
    bool TryWalk(KeyRange? range, long mostBytes, PointerVisitor visit, CancellationToken cancellation);

    /// <summary>
    /// True if the index can no longer go back to a state of this family from before a sequence number: not in a crash, not by
    /// the loss of its log, and not for a read.
    /// </summary>
    bool IsFinal(uint family, ulong sequence);

    /// <summary>
    /// Tries to make all writes so far <see cref="IsFinal">final</see>. Like the next two, it may wait for the program's own
    /// callbacks, so its caller must hold no lock.
    /// </summary>
    /// <param name="families">Those that matter.</param>
    /// <param name="bytesAtStake">The space that waits for it.</param>
    void MakeFinal(IReadOnlySet<uint> families, long bytesAtStake);

    /// <summary>Begins to move pointers out of the index's memory, in the families that have at least this many there.</summary>
    void StartFlush(int leastPointers);

    /// <summary>Has the index begin a new log file, so that the old ones can expire.</summary>
    void RollLog();
}

/// <summary>Tells live records from dead ones, fastest in key order. Not thread-safe.</summary>
internal interface IPointerProbe : IDisposable
{
    /// <summary>True if the key's value was the pointer to this record at some moment since the probe was made.</summary>
    bool Holds(StoreKey key, BirthAddress birth);
}
