namespace HybridKV.Compare.Engines;

/// <summary>A storage engine with its tuning. List a new one in <see cref="EngineCatalog"/>.</summary>
internal interface IEngine
{
    /// <summary>Its name for <c>--engines</c>.</summary>
    string Name { get; }

    /// <summary>Its column heading.</summary>
    string Title { get; }

    /// <summary>Its tuning, and any way in which it cannot match the other engines.</summary>
    string Describe(EngineSettings settings);

    /// <summary>Runs once in the engine's own process, before the first <see cref="Open"/>.</summary>
    void Prepare(EngineSettings settings)
    {
    }

    /// <summary>Creates a store in an empty directory, or reopens the settled store that is there.</summary>
    IStore Open(string directory, EngineSettings settings);
}
