namespace HybridKV.Compare.Measuring;

/// <summary>One step of a trial. It opens the store, records its metrics and closes the store again.</summary>
internal interface IWorkload
{
    /// <summary>What the progress display calls it.</summary>
    string Activity { get; }

    /// <summary>Its rough share of a trial's time. The shares of a suite add up to one.</summary>
    double Share { get; }

    /// <summary>Whether this engine can run it on this machine.</summary>
    bool AppliesTo(Trial trial) => true;

    /// <summary>Runs it, telling <paramref name="progress"/> now and then how far it is, from zero to one.</summary>
    void Run(Trial trial, Action<double> progress);
}
