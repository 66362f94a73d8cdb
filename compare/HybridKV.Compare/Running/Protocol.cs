using System.Text.Json.Serialization;
using HybridKV.Compare.Data;
using HybridKV.Compare.Engines;
using HybridKV.Compare.Measuring;

namespace HybridKV.Compare.Running;

/// <summary>The one line of JSON that a worker reads from its standard input.</summary>
internal sealed record TrialOrder(string Engine, EngineSettings Settings, Dataset Dataset, string Directory, bool Observable);

/// <summary>A line of JSON on a worker's standard output. Only the last has a result.</summary>
internal sealed record TrialUpdate(string Activity, double Done, TrialResult? Result = null);

/// <summary>What one engine measured, and whether it can scan at all.</summary>
internal sealed record TrialResult(string Engine, bool Ordered, Dictionary<Metric, double> Metrics);

[JsonSerializable(typeof(TrialOrder))]
[JsonSerializable(typeof(TrialUpdate))]
internal sealed partial class Protocol : JsonSerializerContext;
