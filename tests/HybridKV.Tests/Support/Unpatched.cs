using HybridKV.Patching;
using RocksDbSharp;

namespace HybridKV.Tests.Support;

internal static class Unpatched
{
    /// <summary>The binding without the plugin's hooks.</summary>
    public static Native Api
    {
        get
        {
            BindingPatch.Apply();
            return Adapters.Unpatched;
        }
    }
}
