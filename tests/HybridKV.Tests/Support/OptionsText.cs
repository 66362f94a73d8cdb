using System.Runtime.InteropServices;
using RocksDbSharp;

namespace HybridKV.Tests.Support;

internal static class OptionsText
{
    /// <summary>Applies options in RocksDB's text form.</summary>
    public static T With<T>(this T options, string text)
        where T : OptionsHandle
    {
        nint native = Marshal.StringToCoTaskMemUTF8(text);
        Native.Instance.rocksdb_get_options_from_string(options.Handle, native, options.Handle);
        Marshal.FreeCoTaskMem(native);
        return options;
    }
}
