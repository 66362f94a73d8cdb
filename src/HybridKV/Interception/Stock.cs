using System.Reflection;
using RocksDbSharp;

namespace HybridKV.Interception;

/// <summary>The binding as it was before the plugin patched it. The plugin makes its own calls here.</summary>
internal static class Stock
{
    public static readonly Native Api;

    // An explicit constructor runs at a known time: BindingPatch touches this class before it changes anything.
    static Stock() =>
        Api = (Native)typeof(object)
            .GetMethod(nameof(MemberwiseClone), BindingFlags.Instance | BindingFlags.NonPublic)!.Invoke(Native.Instance, null)!;
}
