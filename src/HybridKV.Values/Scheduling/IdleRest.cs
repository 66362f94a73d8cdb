using HybridKV.Values.Settling;

namespace HybridKV.Values.Scheduling;

/// <summary>
/// Lets a store that has nothing to do take its steps ever more seldom (WorkFollowsWork). Each is cheap, but two a second have
/// the runtime compile all of them again, in a program that may be doing nothing else. Used under the step lock.
/// </summary>
internal sealed class IdleRest(SettlingContext context)
{
    /// <summary>The longest that work can go unnoticed if it moves none of the counts below.</summary>
    private static readonly TimeSpan Longest = TimeSpan.FromSeconds(15);

    private (long Landed, long Reads, long Since, long LastStep)? _idle;

    /// <summary>True if no value has been written or read since the store fell idle, and the last step was recent.</summary>
    public bool GoesOn => _idle is var (_, _, since, lastStep) && IsUnused
        && Clock.GetElapsedTime(lastStep) is var rested && rested < Longest && rested < Clock.GetElapsedTime(since) / 2;

    private TimeProvider Clock => context.Settings.Clock;

    private bool IsUnused => _idle is var (landed, reads, _, _)
        && landed == context.Counters.BytesLanded.Value && reads == context.Counters.Reads.Value;

    /// <param name="isIdle">True if the step has found no work, and none that waits.</param>
    /// <param name="landed">The bytes that had landed when it began.</param>
    /// <param name="reads">The reads that had been made by then.</param>
    public void NoteStep(bool isIdle, long landed, long reads)
    {
        long now = Clock.GetTimestamp();
        _idle = isIdle ? (landed, reads, IsUnused ? _idle?.Since ?? now : now, now) : null;
    }
}
