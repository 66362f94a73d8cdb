namespace HybridKV.Tests.Differential;

/// <summary>What replays made the plugin do. Agreeing with stock proves little unless all of it happened.</summary>
internal sealed class Coverage
{
    /// <summary>Without what <c>CompactRange</c> and closing did, so this is the layout's own settling.</summary>
    public long BytesMoved { get; set; }

    public long BytesLanded { get; set; }

    public long BytesReclaimed { get; set; }

    public int StepsInWindow { get; set; }

    public int TurnsInWindow { get; set; }

    public int TurnsAtWindowEdge { get; set; }

    public void AssertComplete(string who) => Assert.True(
        BytesMoved > 0 && BytesReclaimed > 0 && StepsInWindow > 100 && TurnsInWindow > 0 && TurnsAtWindowEdge > 0,
        $"The histories were too tame for {who}: {System.Text.Json.JsonSerializer.Serialize(this)}");
}
