using System.Runtime.CompilerServices;
using HybridKV.Configuration;
using HybridKV.Indexing;
using HybridKV.Interception;
using HybridKV.Values;
using HybridKV.Values.Records;
using RocksDbSharp;

namespace HybridKV.Writing;

/// <summary>
/// The waits and refusals that a write meets before it takes its place in the order, where it would hold up others, and what its
/// values set off afterwards. A write that asks not to wait is refused instead (OptionsHold). Thread-safe.
/// </summary>
internal sealed class Admission(nint database, ValueStore store, Families families, RocksIndex index, Flusher flusher)
{
    private volatile bool _wasRefused;

    /// <summary>Call before the write's values are separated.</summary>
    [MethodImpl(HotPath.Compiled)]
    public void Begin(WriteChoices choices)
    {
        if (!choices.IsLogged)
        {
            flusher.NoteUnloggedWrite();
        }

        // Creating the guard family would wait behind a stalled write.
        if (choices.RefusesToWait && !families.IsGuarded && index.IsStalling)
        {
            throw Errors.WriteStall();
        }
    }

    [MethodImpl(HotPath.Compiled)]
    public void Admit(PendingWrite write)
    {
        if (write.Values.Count > 0)
        {
            AdmitValues(write);
        }

        if (write.Choices.IsLowPriority)
        {
            write.PaceAsLowPriority(database);
        }
    }

    /// <summary>Call once the write is decided, with no lock held.</summary>
    [MethodImpl(HotPath.Compiled)]
    public void End(PendingWrite write)
    {
        if (write.Fault is { SourceException: RocksDbException })
        {
            _wasRefused = true;
        }
        else if (write.FillsBuffer)
        {
            flusher.FlushFullBuffers(mayWait: !write.Choices.RefusesToWait || !index.IsStalling);
        }
    }

    [MethodImpl(HotPath.Compiled)]
    private void AdmitValues(PendingWrite write)
    {
        // Values land before RocksDB answers, so a program that keeps trying would fill the disk with them.
        if (_wasRefused)
        {
            write.ThrowIfTurnedAway(database);
            _wasRefused = false;
        }

        if (!store.TryAdmitWriter(mayWait: !write.Choices.RefusesToWait))
        {
            throw Errors.WriteStall();
        }

        if (write.Choices.IsRateLimited && store.Settings.Limits is RocksLimits limits)
        {
            limits.AwaitRate(IoPriority.User, write.Values.PayloadBytes, isWrite: true);
        }
    }
}
