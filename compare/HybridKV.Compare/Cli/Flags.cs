using System.CommandLine;
using HybridKV.Compare.Data;
using HybridKV.Compare.Engines;
using HybridKV.Compare.Running;

namespace HybridKV.Compare.Cli;

/// <summary>The command line: its flags, their defaults and their checks.</summary>
internal sealed class Flags
{
    private const string DefaultSize = "1GiB";
    private const string DefaultValueSize = "4KiB";

    private static readonly Dictionary<string, IEngine> Engines = EngineCatalog.All.ToDictionary(engine => engine.Name);
    private static readonly Dictionary<string, HybridLayout> Layouts = Names<HybridLayout>();
    private static readonly Dictionary<string, Codec> Codecs = Names<Codec>();

    private readonly Option<string> _size = Flag(
        "--size", "BYTES", $"How much to load into each engine, such as 4GiB. Default: {DefaultSize}.");

    private readonly Option<string> _valueSize = Flag(
        "--value-size", "BYTES", $"The length of each random value. Default: {DefaultValueSize}.");

    private readonly Option<string> _input = Flag(
        "--input", "FILE", "A JSON Lines file whose documents are the values, repeated up to the size.");

    private readonly Option<string> _directory = Flag(
        "--dir", "DIR", "An existing directory on the disk to measure. Default: a temporary directory on a real disk.");

    private readonly Option<string> _engines = Flag(
        "--engines", "NAMES", $"The engines to run, separated by commas. Default: {string.Join(',', Engines.Keys)}.");

    private readonly Option<string> _layout = Flag(
        "--layout", "NAME", $"HybridKV's layout: {List(Layouts)}. Default: auto.");

    private readonly Option<string> _compression = Flag(
        "--compression", "NAME", $"For every engine that has it: {List(Codecs)}. Default: none, or lz4 with --input.");

    private readonly Option<string> _output = Flag("--out", "DIR", "A directory for the report's files.");

    public Option[] All => [_size, _valueSize, _input, _directory, _engines, _layout, _compression, _output];

    public RunOptions Read(ParseResult parsed)
    {
        string? input = parsed.GetValue(_input);
        string? directory = parsed.GetValue(_directory);
        long size = Bytes(_size, parsed.GetValue(_size) ?? DefaultSize);
        long valueSize = Bytes(_valueSize, parsed.GetValue(_valueSize) ?? DefaultValueSize);
        Require(valueSize <= Dataset.MaxValueLength, $"--value-size can be at most {ByteSize.Format(Dataset.MaxValueLength)}.");
        Require(directory is null || Directory.Exists(directory), $"--dir: '{directory}' is not an existing directory.");
        if (input is null)
        {
            Require(size >= valueSize, $"--size is less than one value of {ByteSize.Format(valueSize)}.");
        }
        else
        {
            Require(parsed.GetValue(_valueSize) is null, "--value-size cannot go with --input, whose documents are the values.");
            Require(File.Exists(input), $"--input: '{input}' is not an existing file.");
        }

        IEnumerable<string> engines = parsed.GetValue(_engines)?.Split(',') ?? [.. Engines.Keys];
        return new RunOptions(
            size,
            (int)valueSize,
            input,
            directory,
            [.. engines.Select(name => Choice(_engines, name, Engines)).Distinct()],
            Choice(_layout, parsed.GetValue(_layout) ?? "auto", Layouts),
            Choice(_compression, parsed.GetValue(_compression) ?? (input is null ? "none" : "lz4"), Codecs),
            parsed.GetValue(_output));
    }

    private static Option<string> Flag(string name, string argument, string description) =>
        new(name) { HelpName = argument, Description = description };

    private static Dictionary<string, T> Names<T>()
        where T : struct, Enum => Enum.GetValues<T>().ToDictionary(value => value.ToString().ToLowerInvariant());

    private static string List<T>(Dictionary<string, T> choices) => string.Join(", ", choices.Keys);

    private static T Choice<T>(Option flag, string name, Dictionary<string, T> choices) =>
        choices.TryGetValue(name.Trim().ToLowerInvariant(), out T? choice)
            ? choice
            : throw new ComparisonException($"{flag.Name}: '{name}' is not one of {List(choices)}.");

    private static long Bytes(Option flag, string text) => ByteSize.TryParse(text, out long bytes) && bytes > 0
        ? bytes
        : throw new ComparisonException($"{flag.Name}: '{text}' is not a size of one byte or more, such as 4096, 64KiB or 4GiB.");

    private static void Require(bool condition, string otherwise)
    {
        if (!condition)
        {
            throw new ComparisonException(otherwise);
        }
    }
}
