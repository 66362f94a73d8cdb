using System.Runtime.InteropServices;

namespace HybridKV.Offline;

/// <summary>A C string.</summary>
internal readonly struct Utf8(string text) : IDisposable
{
    public nint Address { get; } = Marshal.StringToCoTaskMemUTF8(text);

    public void Dispose() => Marshal.FreeCoTaskMem(Address);
}
