using System.Runtime.InteropServices;

namespace HybridKV.Interception;

/// <summary>RocksDB's native library, which also exports the compressors that it was built with.</summary>
internal static unsafe class EngineLibrary
{
    /// <summary>Returns 0 if the library lacks the function, or the system cannot say which library that is.</summary>
    /// <param name="known">Any function that the binding calls. It may have chosen among several builds.</param>
    /// <param name="name">The function that is wanted.</param>
    public static nint FindBeside(nint known, string name)
    {
        if (!NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "dladdr", out nint describe))
        {
            return 0;
        }

        // `Dl_info` is four addresses, and the first is the library's path.
        nint* info = stackalloc nint[4];
        return ((delegate* unmanaged<nint, nint*, int>)describe)(known, info) != 0
            && Marshal.PtrToStringUTF8(info[0]) is { } path && NativeLibrary.TryLoad(path, out nint library)
            && NativeLibrary.TryGetExport(library, name, out nint function)
                ? function
                : 0;
    }
}
