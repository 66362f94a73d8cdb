using HybridKV.Crash;
using HybridKV.Crash.Checking;
using HybridKV.Crash.Running;

const string Usage = """
    Usage: HybridKV.Crash layouts
           HybridKV.Crash MODE LAYOUT STORE RECORD SEED [FLAG]

    RECORD is a directory for the history, on a disk that keeps its power. LAYOUT may be "stock", for no plugin.
      write    Recovers, checks, and writes until it is killed. Prints "writing", and "ready" when it has written enough.
      follow   Checks a secondary of a writer that has the flag --followed and has printed "writing".
      recover  Prints "opening", recovers, prints "opened", and waits to be killed.
      check    Recovers, checks, closes, verifies the value files, and prints the totals.
      fill     Fills the small disk that STORE is on, makes room again, and prints what happened.
    Before they recover, write, recover and check also check a read-only open and a secondary.

    Flags for fill: --no-mmap writes the journal without a mapping, and --small writes only 100-byte values.
    Flags that put a bug in: --skip-syncs (of value files and the journal), --skip-journal-syncs and --skip-replay.

    Create RECORD/cut just before cutting the power. Exit codes: 1 a check failed, 2 bad usage, 3 any other error.
    """;

Dictionary<string, Action<Subject>> modes = new()
{
    ["write"] = CrashModes.Write,
    ["follow"] = Readers.Follow,
    ["recover"] = CrashModes.Recover,
    ["check"] = CrashModes.Check,
    ["fill"] = FullDisk.Run,
};

if (args is ["layouts"])
{
    Console.WriteLine(string.Join(' ', Subject.Layouts.Keys));
    return 0;
}

if (args is not [var mode, var layout, var store, var record, var seedText, .. var flags and ([] or [_])]
    || !modes.TryGetValue(mode, out Action<Subject>? run)
    || !(layout == Subject.Stock || Subject.Layouts.ContainsKey(layout))
    || !uint.TryParse(seedText, out uint seed)
    || WithFlag(new Subject(layout, Path.GetFullPath(store), record, seed), flags.FirstOrDefault()) is not { } subject)
{
    Console.Error.WriteLine(Usage);
    return 2;
}

try
{
    run(subject);
    return 0;
}
catch (CheckFailedException failure)
{
    Console.Error.WriteLine($"Check failed: {failure.Message}");
    return 1;
}
catch (Exception fault)
{
    Console.Error.WriteLine(fault);
    return 3;
}

static Subject? WithFlag(Subject subject, string? flag) => flag switch
{
    null => subject,
    "--no-mmap" => subject with { MapsJournal = false },
    "--followed" => subject with { IsFollowed = true },
    "--small" => subject with { IsSmallOnly = true },
    "--skip-syncs" => subject with { Bug = Bug.SkippedSyncs },
    "--skip-journal-syncs" => subject with { Bug = Bug.SkippedJournalSyncs },
    "--skip-replay" => subject with { Bug = Bug.SkippedReplay },
    _ => null,
};
