namespace HybridKV.Compare.Measuring;

/// <summary>The workloads of a trial, in order.</summary>
internal sealed class Suite(params IWorkload[] workloads)
{
    /// <summary>Cold scans come straight after the load, before other reads can teach an engine to rearrange its data.</summary>
    public static Suite Standard { get; } = new(new Load(), new ColdScans(count: 7), new WarmGets(), new WarmScans());

    /// <summary>The same code as <see cref="Standard"/>, for a small store whose figures are thrown away.</summary>
    public static Suite Rehearsal { get; } = new(new Load(), new ColdScans(count: 1), new WarmGets(), new WarmScans());

    /// <summary>Runs the workloads, telling <paramref name="progress"/> the activity and the share that is done.</summary>
    public void Run(Trial trial, Action<string, double> progress)
    {
        double done = 0;
        foreach (IWorkload workload in workloads.Where(workload => workload.AppliesTo(trial)))
        {
            progress(workload.Activity, done);
            workload.Run(trial, fraction => progress(workload.Activity, done + (fraction * workload.Share)));
            done += workload.Share;
        }
    }
}
