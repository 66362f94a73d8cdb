namespace HybridKV.Values.Files;

/// <summary>
/// A file's pages in memory. What is stored there is in the kernel's hands, so it outlives the process. A store cannot
/// return an error, so only bytes that have been prepared may be stored to.
/// </summary>
internal interface IMapping : IDisposable
{
    nint Start { get; }

    /// <summary>Makes a range of the file ready for stores. Returns false where a store would have raised a signal.</summary>
    bool TryPrepare(int offset, int length);
}

/// <summary>Bytes outside the managed heap, laid out as the kernel's <c>iovec</c>.</summary>
internal readonly unsafe record struct NativeBytes(nint Start, nint Length)
{
    public ReadOnlySpan<byte> Span => new((void*)Start, (int)Length);
}
