using HybridKV.Compare.Measuring;

namespace HybridKV.Compare.Running;

/// <summary>What a run has measured so far, and which engines have failed.</summary>
internal sealed class Figures
{
    private readonly Dictionary<(string Section, string Workload, string Engine), List<Dictionary<Metric, double>>> _repeats = [];
    private readonly HashSet<(string Section, string Engine)> _failed = [];
    private readonly List<string> _failures = [];

    public IReadOnlyList<string> Failures => _failures;

    public bool IsEmpty => _repeats.Count == 0;

    public void Add(string section, string workload, string engine, Dictionary<Metric, double> readings)
    {
        _repeats.TryAdd((section, workload, engine), []);
        _repeats[(section, workload, engine)].Add(readings);
    }

    public void Fail(string section, string engine, string message)
    {
        _failed.Add((section, engine));
        _failures.Add($"{section}: {message}");
    }

    public bool HasFailed(string section, string engine) => _failed.Contains((section, engine));

    public bool HasRun(string section, string workload, string engine) => _repeats.ContainsKey((section, workload, engine));

    public IReadOnlyList<double> Samples(string section, string workload, string engine, Metric metric) =>
    [
        .. _repeats.GetValueOrDefault((section, workload, engine), [])
            .Where(readings => readings.ContainsKey(metric))
            .Select(readings => readings[metric]),
    ];
}
