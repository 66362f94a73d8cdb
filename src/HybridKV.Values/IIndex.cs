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

    IIndexLog Log { get; }

    /// <summary>Ask it only about records whose pointers have reached the index before this call.</summary>
    IPointerProbe NewProbe();

    /// <summary>
    /// Visits the current pointers in a range of keys, or in all if it is null. Returns false if it has given up, because it has
    /// passed <paramref name="mostBytes"/> of keys and values, or because this index cannot list its keys in order.
    /// </summary>
    bool TryWalk(KeyRange? range, long mostBytes, PointerVisitor visit, CancellationToken cancellation);

    /// <summary>Makes the writes that left out the index's log survive a power cut.</summary>
    void FlushUnlogged();

    /// <summary>Gives back the space that dead pointers take in the index's log.</summary>
    void TrimLog();

    /// <summary>Begins to move the newest pointers out of the index's memory, and does not wait for that.</summary>
    void StartFlush();
}

/// <summary>Tells live records from dead ones, fastest in key order. Not thread-safe.</summary>
internal interface IPointerProbe : IDisposable
{
    /// <summary>True if the key's value was the pointer to this record at some moment since the probe was made.</summary>
    bool Holds(StoreKey key, BirthAddress birth);
}
