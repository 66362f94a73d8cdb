using System.Runtime.InteropServices;

namespace HybridKV.Patching;

/// <summary>Converts arguments for the <see cref="Adapters"/> as the runtime would for a native call.</summary>
internal static class Arguments
{
    public static ref byte Start(Array? array) =>
        ref array is null
            ? ref System.Runtime.CompilerServices.Unsafe.NullRef<byte>()
            : ref MemoryMarshal.GetArrayDataReference(array);

    public static nint Text(string? text, ref List<nint>? allocated) => Keep(Marshal.StringToHGlobalAnsi(text), ref allocated);

    public static nint Texts(string?[]? texts, ref List<nint>? allocated)
    {
        nint list = texts is null ? 0 : Keep(Marshal.AllocHGlobal(nint.Size * texts.Length), ref allocated);
        for (int index = 0; index < texts?.Length; index++)
        {
            Marshal.WriteIntPtr(list, nint.Size * index, Text(texts[index], ref allocated));
        }

        return list;
    }

    public static nint Callback(Delegate? callback) => callback is null ? 0 : Marshal.GetFunctionPointerForDelegate(callback);

    public static void Free(List<nint>? allocated) => allocated?.ForEach(Marshal.FreeHGlobal);

    private static nint Keep(nint memory, ref List<nint>? allocated)
    {
        (allocated ??= []).Add(memory);
        return memory;
    }
}
