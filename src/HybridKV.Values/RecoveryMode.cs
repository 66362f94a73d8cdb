namespace HybridKV.Values;

/// <summary>What an open does when a write is damaged or missing. The numbers are those of <c>wal_recovery_mode</c>.</summary>
internal enum RecoveryMode
{
    /// <summary>Stops at an end that a crash may have torn, and fails if the write had been synced.</summary>
    TolerateTornEnd = 0,

    /// <summary>Fails.</summary>
    Absolute = 1,

    /// <summary>Stops there, and drops all later writes.</summary>
    PointInTime = 2,

    /// <summary>Leaves that write out, and goes on.</summary>
    SkipDamaged = 3,
}

internal static class RecoveryModes
{
    public static bool RefusesDamage(this RecoveryMode mode) => mode is RecoveryMode.TolerateTornEnd or RecoveryMode.Absolute;
}
