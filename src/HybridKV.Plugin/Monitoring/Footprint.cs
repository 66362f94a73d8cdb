using HybridKV.Values;

namespace HybridKV.Monitoring;

/// <summary>A store's bytes on disk, by what they are kept for.</summary>
internal static class Footprint
{
    public static long Records(ValueStore store) => store.Catalog.Current.Sum(file => file.RecordBytes);

    public static long Pinned(ValueStore store) =>
        store.Catalog.All.Where(file => file is { RetiredAt: > 0, Hold: null }).Sum(file => file.Length);

    public static long Held(ValueStore store) => store.Catalog.Held.Sum(file => file.Length);
}
