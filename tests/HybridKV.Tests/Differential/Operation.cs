using CsCheck;

namespace HybridKV.Tests.Differential;

/// <summary>One step of a history. Its arguments all come from its seed, so any part of a history is a history too.</summary>
internal sealed record Operation(string Name, Action<Replay> Run, int Seed = 0)
{
    private static readonly (int Weight, Operation Operation)[] Kinds =
    [
        Kind(120, Writes.Put), Kind(45, Writes.Fill), Kind(30, Writes.Remove), Kind(15, Writes.Merge), Kind(5, Writes.Ingest),
        Kind(50, Batches.Stage), Kind(15, Batches.MoveSavePoint), Kind(25, Batches.Write), Kind(20, Batches.Read),
        Kind(80, Reads.Get), Kind(40, Reads.GetRaw), Kind(25, Reads.MultiGet),
        Kind(10, Reads.TakeSnapshot), Kind(8, Reads.ReleaseSnapshot),
        Kind(30, Scans.Open), Kind(120, Scans.Walk), Kind(6, Scans.Refresh), Kind(8, Scans.Close),
        Kind(60, Upkeep.Settle), Kind(5, Upkeep.Flush), Kind(4, Upkeep.Compact), Kind(4, Upkeep.CreateOrDropFamily),
        Kind(2, Instances.Reopen), Kind(2, Instances.Checkpoint), Kind(2, Instances.OpenReadOnly), Kind(4, Instances.Follow),
    ];

    public static Gen<Operation> Any { get; } = From(Kinds);

    public static Gen<Operation> AnyWithOptions { get; } =
        From([.. Kinds, Kind(8, Upkeep.ChangeOption), Kind(2, Upkeep.WaitForCompactions)]);

    public override string ToString() => $"{Name}({Seed})";

    private static Gen<Operation> From((int Weight, Operation Operation)[] kinds) =>
        Gen.FrequencyConst(kinds).Select(Gen.Int, (kind, seed) => kind with { Seed = seed });

    private static (int, Operation) Kind(int weight, Action<Replay> run) =>
        (weight, new Operation($"{run.Method.DeclaringType.Name}.{run.Method.Name}", run));
}
