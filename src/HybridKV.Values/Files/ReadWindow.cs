using HybridKV.Values.Records;

namespace HybridKV.Values.Files;

/// <summary>Serves many short reads that move forwards through a file with few long ones. Not thread-safe.</summary>
internal sealed class ReadWindow(IReadable file, int bufferBytes, long end = long.MaxValue) : IDisposable
{
    private readonly NativeBuffer _buffer = new();
    private long _start;

    /// <summary>Shorter than asked only where the file ends. It is valid until the next call.</summary>
    public ReadOnlySpan<byte> Peek(long offset, int length)
    {
        if (offset < _start || offset + length > _start + _buffer.Length)
        {
            _start = offset;
            _buffer.Resize(file.Read(_buffer.Resize((int)Math.Clamp(end - offset, 0, Math.Max(length, bufferBytes))), offset));
        }

        Span<byte> rest = _buffer.Span[(int)(offset - _start)..];
        return rest[..Math.Min(length, rest.Length)];
    }

    public void Dispose() => _buffer.Dispose();
}
