using HybridKV.Compare.Cli;
using HybridKV.Compare.Running;
using Spectre.Console;

namespace HybridKV.Compare.Tests;

public sealed class ProgressDisplayTests
{
    [Fact]
    public async Task A_terminal_gets_bars_whose_labels_stay_text()
    {
        using var output = new StringWriter();
        IAnsiConsole console = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(output),
            Ansi = AnsiSupport.Yes,
            Interactive = InteractionSupport.Yes,
            Enrichment = new ProfileEnrichment { UseDefaultEnrichers = false },
        });
        console.Profile.Width = 120;

        await ProgressDisplay.WithBarsAsync(
            show => Task.Run(() => show(new RunProgress("YCSB from [red]\a", "RocksDB", "Random load", Trial: 0.5, Whole: 0.25))),
            console);

        Assert.Contains("YCSB from [red]?", output.ToString());
        Assert.Contains("RocksDB: Random load", output.ToString());
    }
}
