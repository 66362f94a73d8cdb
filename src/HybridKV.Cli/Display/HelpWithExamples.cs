using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;

namespace HybridKV.Cli.Display;

/// <summary>A command whose help ends with examples, of which the first also appears in the tool's own help.</summary>
internal class ExampledCommand(string name, string description) : Command(name, description)
{
    /// <summary>Printed in this command's help only.</summary>
    public string? Details { get; init; }

    public required string[] Examples { get; init; }
}

internal sealed class HelpWithExamples(HelpAction standard, Terminal terminal) : SynchronousCommandLineAction
{
    private const string ExitCodes = """
        Exit codes:
          0 done, 1 damage found, 2 wrong command line, 3 could not be done,
          4 no such key, 5 file refused, 130 stopped by Ctrl-C
        """;

    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        standard.MaxWidth = terminal.Width ?? int.MaxValue;
        int exitCode = standard.Invoke(parseResult);
        Command command = parseResult.CommandResult.Command;
        var own = command as ExampledCommand;
        IEnumerable<string> examples =
            own?.Examples ?? command.Subcommands.OfType<ExampledCommand>().Select(each => each.Examples[0]);
        string?[] parts = [own?.Details, string.Join("\n  ", examples.Prepend("Examples:")), own is null ? ExitCodes : null];
        parseResult.InvocationConfiguration.Output.WriteLine(string.Join("\n\n", parts.OfType<string>()).ReplaceLineEndings());
        return exitCode;
    }
}
