namespace HybridKV.Crash.Histories;

/// <summary>The record of a store: a checked baseline, the plan of the round after it, and how far that round got.</summary>
internal sealed class History(string directory, uint seed, int keysPerThread = 80, bool isSmallOnly = false)
{
    public Baseline Baseline { get; private set; } = Baseline.Load(Path.Join(directory, "baseline"));

    public Plan Plan => new(seed, Baseline.Rounds, keysPerThread, isSmallOnly);

    /// <summary>How many rounds have made a write, with the one that has not been checked yet.</summary>
    public int RoundsBegun => Baseline.Rounds + (new FileInfo(JournalPath) is { Exists: true, Length: > 0 } ? 1 : 0);

    /// <summary>True from just before a power cut until the next check. What a call returns then proves nothing.</summary>
    public bool IsCut => File.Exists(CutPath);

    private string CutPath => Path.Join(directory, "cut");

    private string JournalPath => Path.Join(directory, "journal");

    public Mark[] ReadMarks() => Journal.Read(JournalPath);

    public Journal BeginRound()
    {
        Directory.CreateDirectory(directory);
        return new Journal(JournalPath);
    }

    /// <summary>Not atomic, so a process that checks must not be crashed before it prints "ready".</summary>
    public void EndRound(Baseline next)
    {
        Directory.CreateDirectory(directory);
        (Baseline = next).Save(Path.Join(directory, "baseline"));
        File.Delete(JournalPath);
        File.Delete(CutPath);
    }
}
