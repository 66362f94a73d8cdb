using System.Text;
using System.Text.Json.Nodes;

namespace HybridKV.Cli.Tests.Harness;

/// <summary>Runs the tool inside the test's process, which is many times quicker than starting it.</summary>
internal static class InProcess
{
    public static Outcome Hybrid(params string[] arguments) => Hybrid(terminal => terminal, arguments);

    public static Outcome Piped(byte[] input, params string[] arguments) =>
        Hybrid(terminal => terminal with { Input = new MemoryStream(input) }, arguments);

    public static Outcome OnScreen(params string[] arguments) =>
        Hybrid(terminal => terminal with { Screen = new(80) }, arguments);

    public static Outcome Hybrid(Func<Terminal, Terminal> adjust, params string[] arguments)
    {
        using var output = new MemoryStream();
        using var error = new StringWriter();
        int exitCode = Tool.Run(arguments, adjust(new Terminal(Stream.Null, output, error)));
        return new Outcome(exitCode, Encoding.UTF8.GetString(output.ToArray()), error.ToString()) { Bytes = output.ToArray() };
    }

    /// <summary>The output of a command that must succeed.</summary>
    public static string Ok(params string[] arguments) => Hybrid(arguments).AssertSucceeded().Output.ReplaceLineEndings("\n");

    public static JsonNode Json(params string[] arguments) => JsonNode.Parse(Ok([.. arguments, "--json"]))!;
}
