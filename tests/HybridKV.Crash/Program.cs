using HybridKV.Crash;
using HybridKV.Crash.Running;

const string Usage = """
    Usage: HybridKV.Crash layouts
           HybridKV.Crash MODE LAYOUT STORE RECORD SEED [--skip-syncs]

    RECORD is a directory for the history, on a disk that keeps its power. LAYOUT may be "stock", for no plugin.
      write    Recovers, checks, and writes until it is killed. Prints "ready" when it has written enough.
      recover  Prints "opening", recovers, prints "opened", and waits to be killed.
      check    Recovers, checks, closes, verifies the value files, and prints the totals.
      fill     Fills the small disk that STORE is on, makes room again, and prints what happened.
    --skip-syncs makes syncs of value files do nothing.

    Create RECORD/cut just before cutting the power. Exit codes: 1 a check failed, 2 bad usage, 3 any other error.
    """;

Dictionary<string, Action<Subject>> modes = new()
{
    ["write"] = CrashModes.Write,
    ["recover"] = CrashModes.Recover,
    ["check"] = CrashModes.Check,
    ["fill"] = FullDisk.Run,
};

if (args is ["layouts"])
{
    Console.WriteLine(string.Join(' ', Subject.Layouts.Keys));
    return 0;
}

if (args is not [var mode, var layout, var store, var record, var seedText, .. var flags and ([] or ["--skip-syncs"])]
    || !modes.TryGetValue(mode, out Action<Subject>? run)
    || !(layout == Subject.Stock || Subject.Layouts.ContainsKey(layout))
    || !uint.TryParse(seedText, out uint seed))
{
    Console.Error.WriteLine(Usage);
    return 2;
}

try
{
    run(new Subject(layout, Path.GetFullPath(store), record, seed, SkipsSyncs: flags.Length > 0));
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
