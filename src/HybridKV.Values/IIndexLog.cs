namespace HybridKV.Values;

/// <summary>The index's log as followers see it. It holds pointers long after they have died. Thread-safe.</summary>
internal interface IIndexLog
{
    /// <summary>False while there is no sign that anyone reads the log back, so that nothing need be held for it.</summary>
    bool IsFollowed { get; }

    /// <summary>The bytes of old writes that the log is set to keep, or null if it has no such limit.</summary>
    long? SizeLimit { get; }

    /// <summary>The sequence number of the last write.</summary>
    ulong LastSequence { get; }

    /// <summary>No write before this sequence number can be read back any more. It lists the log's files.</summary>
    ulong FirstSequence();
}
