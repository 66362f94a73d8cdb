using HybridKV.Compare.Data;
using HybridKV.Compare.Engines;
using HybridKV.Compare.Machine;

namespace HybridKV.Compare.Measuring;

/// <summary>What the workloads share while they measure one engine on one store. The store is closed between them.</summary>
internal sealed class Trial(IEngine engine, EngineSettings settings, IValueSource values, string directory, bool observable)
{
    public EngineSettings Settings => settings;

    public IValueSource Values => values;

    public string Directory => directory;

    /// <summary>See <see cref="Disk.IsObservable"/>.</summary>
    public bool Observable => observable;

    public CheckedReader Reader { get; } = new(values, settings.Records);

    public Dictionary<Metric, double> Results { get; } = [];

    /// <summary>Whether the engine scans in key order. It is known from the first <see cref="Open"/>.</summary>
    public bool Ordered { get; private set; }

    public IStore Open()
    {
        // The last store's caches are freed by finalizers, which should not run inside a timed loop.
        GC.Collect();
        GC.WaitForPendingFinalizers();
        IStore store = engine.Open(directory, settings);
        Ordered = store is IOrderedStore;
        return store;
    }

    public DeviceCounters? SampleDevice() => observable ? DeviceCounters.Sample() : null;

    public void Record(Metric metric, double? value)
    {
        if (value is { } known)
        {
            Results[metric] = known;
        }
    }
}
