using System.CommandLine;
using System.Text.Json.Nodes;
using HybridKV.Cli.Display;
using HybridKV.Offline;

namespace HybridKV.Cli.Commands;

/// <summary><c>hybrid verify</c> and <c>hybrid repair</c>, which ends by verifying.</summary>
internal static class CheckCommands
{
    public static Command Verify(Terminal terminal) => new DirectoryCommand(
        terminal, "verify", "Check every pointer and checksum, and name the damaged keys.", job => Verify(job, []))
    {
        Details = "It changes nothing, and exits with 1 if anything is damaged.",
        Examples = ["hybrid verify db", "hybrid verify db --json"],
    };

    public static Command Repair(Terminal terminal)
    {
        var goesBack = new Option<bool>("--best-efforts")
        {
            Description = "If SST files are lost, go back as RocksDB's best_efforts_recovery does. Later writes are dropped.",
        };
        return new DirectoryCommand(
            terminal, "repair", "Rebuild a lost manifest from the value files.",
            job => Repair(job, job.Parsed.GetValue(goesBack)), goesBack)
        {
            Details = "Without --best-efforts it deletes nothing. It ends by verifying. Put or delete any key that it lists.",
            Examples = ["hybrid repair db"],
        };
    }

    private static int Repair(Job job, bool goesBack)
    {
        job.Progress.Begin("Rebuilding");
        Repaired repaired = Inspection.Repair(job.FindTarget());
        job.Say(repaired.WasRebuilt ? "Rebuilt the manifest." : "The manifest needs no repair.");
        if (goesBack)
        {
            Inspection.GoBack(job.FindTarget());
        }

        repaired.SetAside.ForEach(file => job.Say($"Set aside, with nothing readable in it: {file}"));
        return Verify(job, new() { ["rebuilt"] = repaired.WasRebuilt, ["setAside"] = Job.ToJson(repaired.SetAside) });
    }

    private static int Verify(Job job, JsonObject result)
    {
        JsonArray keys = [];
        job.Progress.Begin("Verifying");
        Verified verified = Inspection.Verify(job.FindTarget(), Damaged, job.Advance, job.Cancellation);
        verified.FileFaults.ForEach(fault => job.Say($"Damaged file: {fault}"));
        job.Say(
            $"Values: {verified.Values:N0} checked, {verified.DamagedKeys:N0} damaged. "
            + $"Files: {verified.Files:N0} checked, {verified.FileFaults.Count:N0} damaged.");
        (result["values"], result["files"]) = (verified.Values, verified.Files);
        (result["damagedKeys"], result["damagedFiles"]) = (keys, Job.ToJson(verified.FileFaults));
        job.Report(result);
        return verified.DamagedKeys + verified.FileFaults.Count > 0 ? ExitCodes.Damaged : 0;

        void Damaged(DamagedKey damaged)
        {
            job.Say($"Damaged key {Printable.Key(damaged.Key)} in family '{damaged.Family}': {damaged.Fault}");
            if (job.IsJson)
            {
                JsonObject key = Job.ToJson(damaged.Family, damaged.Key);
                key["fault"] = damaged.Fault;
                keys.Add(key);
            }
        }
    }
}
