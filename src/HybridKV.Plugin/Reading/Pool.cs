namespace HybridKV.Reading;

/// <summary>Keeps a few used objects, so that steady reading allocates none. Thread-safe.</summary>
internal sealed class Pool<T>(Func<T> create)
    where T : class
{
    private readonly T?[] _spares = new T?[4];

    public T Rent()
    {
        for (int slot = 0; slot < _spares.Length; slot++)
        {
            if (Interlocked.Exchange(ref _spares[slot], null) is { } spare)
            {
                return spare;
            }
        }

        return create();
    }

    public void Return(T used)
    {
        // If every slot is taken, the object is left to the garbage collector.
        for (int slot = 0; slot < _spares.Length; slot++)
        {
            if (Interlocked.CompareExchange(ref _spares[slot], used, null) is null)
            {
                return;
            }
        }
    }
}
