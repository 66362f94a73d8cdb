namespace HybridKV;

/// <summary>Stands in for .NET 9's type. The <c>lock</c> statement takes this object's monitor, as these methods do.</summary>
internal sealed class Lock
{
    public bool IsHeldByCurrentThread => Monitor.IsEntered(this);

    public void Enter() => Monitor.Enter(this);

    public bool TryEnter(int millisecondsTimeout = 0) => Monitor.TryEnter(this, millisecondsTimeout);

    public void Exit() => Monitor.Exit(this);
}
