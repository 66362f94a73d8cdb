namespace HybridKV.Compare.Engines;

/// <summary>Every engine, in the default order of the run.</summary>
internal static class EngineCatalog
{
    /// <summary>The engine that ratios are taken against.</summary>
    public static IEngine Stock { get; } = new StockEngine();

    public static IReadOnlyList<IEngine> All { get; } = [new HybridEngine(), Stock, new BlobDbEngine(), new FasterEngine()];

    public static IEngine Named(string name) => All.Single(engine => engine.Name == name);
}
