namespace HybridKV.Compare.Engines;

/// <summary>An open store, used by one thread.</summary>
internal interface IStore : IDisposable
{
    void Put(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value);

    /// <summary>Shows the key's value to <paramref name="observer"/>, or nothing if the key is missing.</summary>
    void Get(ReadOnlySpan<byte> key, IValueObserver observer);

    /// <summary>Returns when every put is durable and background work has stopped.</summary>
    void Settle();
}

/// <summary>A store that can also read in key order.</summary>
internal interface IOrderedStore : IStore
{
    /// <summary>A cursor on the first key at or after <paramref name="key"/>.</summary>
    ICursor Seek(ReadOnlySpan<byte> key);
}

/// <summary>A position in key order. Its spans last until it moves.</summary>
internal interface ICursor : IDisposable
{
    bool Valid { get; }

    ReadOnlySpan<byte> Key { get; }

    ReadOnlySpan<byte> Value { get; }

    void Next();
}

/// <summary>Sees a value where the engine holds it, without a copy. It runs inside the engine and must not throw.</summary>
internal interface IValueObserver
{
    void Observe(ReadOnlySpan<byte> value);
}
