using System.Text.Json;

namespace HybridKV.Cli.Tests.Harness;

/// <summary>What a finished process left behind.</summary>
internal sealed record Outcome(int ExitCode, string Output, string Error)
{
    /// <summary>The output undecoded. Only a run in this process has it.</summary>
    public byte[] Bytes { get; init; } = [];

    /// <summary>The values of the "name: value" lines that a sample printed under this name.</summary>
    public string[] All(string name) =>
        [.. Output.ReplaceLineEndings("\n").Split('\n')
            .Where(line => line.StartsWith(name + ": ", StringComparison.Ordinal))
            .Select(line => line[(name.Length + 2)..])];

    public string Single(string name) => Assert.Single(All(name));

    public Outcome AssertSucceeded()
    {
        Assert.Equal("", Error);
        Assert.Equal(0, ExitCode);
        return this;
    }

    public Outcome AssertRanOnPlugin(string layout = "auto", int threshold = 1024)
    {
        AssertSucceeded();
        Assert.Equal("True", Single("stored"));
        using JsonDocument stats = JsonDocument.Parse(Single("stats"));
        Assert.Equal(layout, stats.RootElement.GetProperty("layout").GetString());
        Assert.Equal(threshold, stats.RootElement.GetProperty("threshold").GetInt32());
        return this;
    }

    /// <summary>The program printed nothing, and the tool printed one line, so no stack trace.</summary>
    public void AssertRefused(int exitCode, params string[] phrases)
    {
        Assert.StartsWith("hybrid: ", Assert.Single(Error.TrimEnd().Split('\n')));
        Assert.All(phrases, phrase => Assert.Contains(phrase, Error));
        Assert.Equal("", Output);
        Assert.Equal(exitCode, ExitCode);
    }
}
