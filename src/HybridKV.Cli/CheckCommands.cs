using System.CommandLine;
using HybridKV.Offline;

namespace HybridKV.Cli;

/// <summary><c>hybrid verify</c> and <c>hybrid repair</c>, which ends by verifying.</summary>
internal static class CheckCommands
{
    public static Command Verify() =>
        DirectoryCommand.Create("verify", "Check every pointer and checksum, and name the damaged keys.", Verify);

    public static Command Repair() => DirectoryCommand.Create("repair", "Rebuild a lost manifest from the value files.", job =>
    {
        Repaired repaired = Inspection.Repair(job.Target);
        job.Progress.Print(repaired.WasRebuilt ? "Rebuilt the manifest." : "The manifest needs no repair.");
        repaired.SetAside.ForEach(file => job.Progress.Print($"Set aside, with nothing readable in it: {file}"));
        return Verify(job);
    });

    private static int Verify(DirectoryJob job)
    {
        Verified verified = Inspection.Verify(
            job.Target,
            damaged =>
                job.Progress.Print($"Damaged key {Printable.Key(damaged.Key)} in family '{damaged.Family}': {damaged.Fault}"),
            job.Progress.Add,
            job.Cancellation);
        verified.FileFaults.ForEach(fault => job.Progress.Print($"Damaged file: {fault}"));
        job.Progress.Print(
            $"Values: {verified.Values:N0} checked, {verified.DamagedKeys:N0} damaged. "
            + $"Files: {verified.Files:N0} checked, {verified.FileFaults.Count:N0} damaged.");
        return verified.DamagedKeys + verified.FileFaults.Count > 0 ? ExitCodes.Damaged : 0;
    }
}
