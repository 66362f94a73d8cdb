namespace HybridKV.Values.Files;

/// <summary>Stands under an overlay whose own file is not there. It reads as empty, and cannot be written.</summary>
internal sealed class AbsentFile : IFile
{
    public long Length => 0;

    public bool? IsClaimed => false;

    public int Read(Span<byte> buffer, long offset) => 0;

    public void Write(ReadOnlySpan<byte> bytes, long offset) => throw new NotSupportedException();

    public void Write(ReadOnlySpan<NativeBytes> parts, long offset) => throw new NotSupportedException();

    public void Sync() => throw new NotSupportedException();

    public IMapping? TryMap(int length) => null;

    public void Claim() => throw new NotSupportedException();

    public void StartWriteback(long offset, long length) => throw new NotSupportedException();

    public void Prefetch(long offset, long length)
    {
    }

    public void Dispose()
    {
    }
}
