using System.Globalization;
using HybridKV.StartupHook;

namespace HybridKV.Cli.Launching;

/// <summary>The environment variables that make a .NET process load the hook. A null value removes a variable.</summary>
internal static class HookEnvironment
{
    private const string HooksVariable = "DOTNET_STARTUP_HOOKS";

    public static Dictionary<string, string?> Create(HybridLayout? layout, int? threshold, bool mapsJournal, bool isVerbose)
    {
        // Ours goes first, in case another hook opens a database. It replaces that of an enclosing `hybrid run`.
        IEnumerable<string> others = (Environment.GetEnvironmentVariable(HooksVariable) ?? "")
            .Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries)
            .Where(hook => Path.GetFileName(hook) != HookContract.FileName);

        return new()
        {
            [HooksVariable] = string.Join(Path.PathSeparator, others.Prepend(FindHook())),
            [HookContract.LayoutVariable] = layout is { } chosen ? PluginOptions.NameOf(chosen) : null,
            [HookContract.ThresholdVariable] = threshold?.ToString(CultureInfo.InvariantCulture),
            [HookContract.MapJournalVariable] = mapsJournal ? null : "false",
            [HookContract.VerboseVariable] = isVerbose ? "1" : Environment.GetEnvironmentVariable(HookContract.VerboseVariable),
        };
    }

    private static string FindHook()
    {
        string hook = Path.Combine(AppContext.BaseDirectory, HookContract.FileName);
        if (!File.Exists(hook))
        {
            throw new CommandException(
                ExitCodes.Refused, $"'{hook}' is missing. The tool needs all the files that were published with it.");
        }

        if (hook.Contains(Path.PathSeparator))
        {
            throw new CommandException(
                ExitCodes.Refused,
                $"{HooksVariable} cannot hold '{hook}'. Move the tool to a path without '{Path.PathSeparator}'.");
        }

        return hook;
    }
}
