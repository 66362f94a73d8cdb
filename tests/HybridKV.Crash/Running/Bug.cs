namespace HybridKV.Crash.Running;

/// <summary>A fault that is put in from outside the product, to show that the checker catches it.</summary>
internal enum Bug
{
    None,
    SkippedSyncs,
    SkippedJournalSyncs,
    SkippedReplay,
}
