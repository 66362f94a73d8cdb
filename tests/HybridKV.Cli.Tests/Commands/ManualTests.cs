using System.CommandLine.Parsing;
using System.Text.RegularExpressions;
using HybridKV.Cli.Display;
using HybridKV.Cli.Tests.Harness;
using static HybridKV.Cli.Tests.Harness.InProcess;

namespace HybridKV.Cli.Tests.Commands;

public sealed partial class ManualTests : CommandTests
{
    /// <summary>Each <c>$</c> line runs in a shell, in order, and must print what the page shows below it.</summary>
    [UnixFact]
    public void Every_sample_on_the_page_runs_and_prints_what_it_shows()
    {
        string page = File.ReadAllText(Path.Join(AppContext.BaseDirectory, "tool.md"));
        Space.Variables["PATH"] = $"{Path.GetDirectoryName(Built.Tool)}:{Environment.GetEnvironmentVariable("PATH")}";
        Space.Script("MyService", $"#!/bin/sh\nexec '{Built.Store}' \"$@\" > service.txt\n");
        MatchCollection samples = Sample().Matches(page);

        Assert.All(
            Regex.Matches(page, "^```(.+)", RegexOptions.Multiline), fence => Assert.Equal("console", fence.Groups[1].Value));
        foreach (Match sample in samples)
        {
            Outcome outcome = Space.Run("sh", "-c", sample.Groups["command"].Value).AssertSucceeded();
            Assert.Equal(Steady(sample.Groups["output"].Value), Steady(outcome.Output));
        }

        new Outcome(0, File.ReadAllText(Space.PathOf("service.txt")), "").AssertRanOnPlugin("vlog", 4096);
        Assert.All(Tool.Commands(Unattached()).Subcommands, command =>
            Assert.Contains(samples, sample => sample.Value.Contains($"hybrid {command.Name} ", StringComparison.Ordinal)));
    }

    [Fact]
    public void Every_command_has_help_with_examples_that_parse()
    {
        foreach (ExampledCommand command in Tool.Commands(Unattached()).Subcommands.Cast<ExampledCommand>())
        {
            Assert.Contains($"\n  {command.Examples[0]}\n", Ok("--help"));
            Assert.EndsWith($"\nExamples:\n  {string.Join("\n  ", command.Examples)}\n", Ok("help", command.Name));
            foreach (string example in command.Examples.SelectMany(line => line.Split(" > ")[0].Split(" | ")))
            {
                Assert.Null(Tool.Misuse(Tool.Parse([.. CommandLineParser.SplitCommandLine(example).Skip(1)], Unattached())));
            }
        }
    }

    [Fact]
    public void Help_wraps_to_the_screen() => Assert.All(
        OnScreen("put", "--help").Output.ReplaceLineEndings("\n").Split('\n'), line => Assert.InRange(line.Length, 0, 80));

    private static Terminal Unattached() => new(Stream.Null, Stream.Null, TextWriter.Null);

    /// <summary>Sizes on disk change with RocksDB's release, and the columns' widths with them.</summary>
    private static string Steady(string output) =>
        Regex.Replace(Regex.Replace(output, @"[\d.]+ (Ki)?B\b", "SIZE"), " +", " ").Trim();

    [GeneratedRegex(@"^\$ (?<command>.*)\n(?<output>(?:(?!\$ |```).*\n)*)", RegexOptions.Multiline)]
    private static partial Regex Sample();
}
