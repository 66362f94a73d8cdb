using System.CommandLine;
using HybridKV.Offline;

namespace HybridKV.Cli;

/// <summary><c>hybrid adopt</c> and <c>hybrid revert</c>.</summary>
internal static class MigrationCommands
{
    public static Command Adopt()
    {
        Option<HybridLayout?> layout = PluginOptions.Layout();
        Option<int?> threshold = PluginOptions.Threshold();
        return DirectoryCommand.Create(
            "adopt", "Move the large values that RocksDB holds out to HybridKV's files.", Run, layout, threshold);

        int Run(DirectoryJob job)
        {
            Print(job, Migration.Adopt(job.Target, job.Parsed.GetValue(layout), job.Parsed.GetValue(threshold), job.Progress.Add,
                job.Cancellation));
            return 0;
        }
    }

    public static Command Revert() => DirectoryCommand.Create("revert", "Move every value back, for stock RocksDB.", job =>
    {
        Print(job, Migration.Revert(job.Target, job.Progress.Add, job.Cancellation));
        job.Progress.Print("The directory is plain RocksDB.");
        return 0;
    });

    private static void Print(DirectoryJob job, List<Migrated> families) => families.ForEach(family => job.Progress.Print(
        family.SkippedBecause is { } reason
            ? $"Family '{family.Family}' stays inline, because {reason}."
            : $"Family '{family.Family}': moved {family.Values:N0} values, {family.Bytes:N0} bytes."));
}
