namespace HybridKV;

/// <summary>Stands in for .NET 9's type. The <c>lock</c> statement takes this object's monitor, as these methods do.</summary>
internal sealed class Lock
{
    public bool TryEnter() => Monitor.TryEnter(this);

    public void Exit() => Monitor.Exit(this);
}
