namespace HybridKV.Compare.Data;

/// <summary>The value of each record. It is called inside timed loops, so it neither copies nor allocates.</summary>
internal interface IValueSource
{
    ReadOnlySpan<byte> ValueOf(int record);
}
