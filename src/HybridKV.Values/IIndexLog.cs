namespace HybridKV.Values;

/// <summary>
/// The index's own write-ahead log. It trails the journal, and holds pointers after they have died. Thread-safe.
/// </summary>
internal interface IIndexLog
{
    /// <summary>False while there is no sign that anyone reads the log back, so that nothing need be held for it.</summary>
    bool IsFollowed { get; }

    /// <summary>The bytes of old writes that the log is set to keep, or null if it has no such limit.</summary>
    long? SizeLimit { get; }

    /// <summary>The sequence number of the last write.</summary>
    ulong LastSequence { get; }

    /// <summary>How many bytes of writes the index can hold back from the log's file without flushing by itself.</summary>
    int BufferBytes { get; }

    /// <summary>Hands the writes that are held back to the kernel. It throws an <see cref="IOException"/> if it cannot.</summary>
    void Flush(bool sync);

    /// <summary>No write before this sequence number can be read back any more. It may wait for the index's threads.</summary>
    ulong FirstSequence();

    /// <summary>The number of the oldest file that a recovery might read, or 0 if there is none.</summary>
    ulong FirstFile();
}
