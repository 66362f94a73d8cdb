using System.CommandLine;
using System.Runtime.InteropServices;
using HybridKV.Offline;
using RocksDbSharp;

namespace HybridKV.Cli;

/// <summary>What a command on a closed database gets to work with.</summary>
internal sealed record DirectoryJob(Target Target, ParseResult Parsed, ProgressLine Progress, CancellationToken Cancellation);

/// <summary>A command that works on one closed database. It reports faults in a line, and stops cleanly on Ctrl-C.</summary>
internal static class DirectoryCommand
{
    public static Command Create(string name, string description, Func<DirectoryJob, int> run, params Option[] options)
    {
        var directory = new Argument<string>("DIR") { Description = "The database's directory. No program may have it open." };
        var wal = new Option<string>("--wal-dir")
        {
            HelpName = "DIR",
            Description = "Where the database's WAL is, if its options put that elsewhere.",
        };
        var command = new Command(name, description) { directory, wal };
        Array.ForEach(options, command.Add);
        command.SetAction(parsed =>
        {
            using var cancellation = new CancellationTokenSource();
            using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, signal =>
            {
                // A second Ctrl-C ends the process, which is as safe as a kill.
                signal.Cancel = !cancellation.IsCancellationRequested;
                cancellation.Cancel();
            });
            using var progress = new ProgressLine(name);
            try
            {
                return run(new DirectoryJob(
                    new Target(parsed.GetRequiredValue(directory), parsed.GetValue(wal)), parsed, progress, cancellation.Token));
            }
            catch (OperationCanceledException)
            {
                throw new CommandException(
                    ExitCodes.Interrupted, $"{name} was stopped. The database is intact, and the command can be run again.");
            }
            catch (Exception fault) when (fault is IOException or InvalidDataException or UnauthorizedAccessException
                or ArgumentException or NotSupportedException or RocksDbException)
            {
                throw new CommandException(
                    fault is InvalidDataException ? ExitCodes.Damaged : ExitCodes.Failed, Printable.Line(fault.Message));
            }
        });
        return command;
    }
}
