namespace HybridKV.Compare.Measuring;

/// <summary>What a trial measures. One that an engine or a machine cannot give is left out of the results.</summary>
internal enum Metric
{
    SettledBytesPerSecond,
    AcknowledgedBytesPerSecond,
    WriteAmplification,
    SpaceAmplification,
    WarmGetSeconds,
    WarmScanSeconds,
    ColdScanSeconds,
    ColdScanDeviceBytes,

    /// <summary>The share of the bytes returned by warm gets that came from the device after all.</summary>
    WarmGetDeviceShare,
}
