using System.CommandLine;
using System.CommandLine.Invocation;
using HybridKV.Cli;

var root = new RootCommand("Keeps the large values of RocksDbSharp programs in HybridKV's files.")
{
    RunCommand.Create(),
    CheckCommands.Verify(),
    CheckCommands.Repair(),
    MigrationCommands.Adopt(),
    MigrationCommands.Revert(),
};

// An argument such as @file belongs to the program that is being run.
ParseResult parsed = root.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
if (parsed.Action is ParseErrorAction && args.Length > 0)
{
    foreach (string message in parsed.Errors.Select(error => error.Message).Distinct())
    {
        Console.Error.WriteLine($"hybrid: {message}");
    }

    return ExitCodes.Usage;
}

try
{
    int exitCode = parsed.Invoke(new InvocationConfiguration { EnableDefaultExceptionHandler = false });
    return parsed.Action is ParseErrorAction ? ExitCodes.Usage : exitCode;
}
catch (CommandException error)
{
    Console.Error.WriteLine($"hybrid: {error.Message}");
    return error.ExitCode;
}
