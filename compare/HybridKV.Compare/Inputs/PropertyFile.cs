using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using HybridKV.Tabular;

namespace HybridKV.Compare.Inputs;

/// <summary>A Java properties file. It remembers which names were asked for, so that the rest can be refused.</summary>
internal sealed partial class PropertyFile
{
    private const int LongestLine = 64 << 10;
    private const int MostLines = 10_000;

    private readonly Dictionary<string, (string Value, long Line)> _unread = [];
    private readonly string _path;

    public PropertyFile(string path)
    {
        _path = path;
        using FileStream input = File.OpenRead(path);
        var file = new TextFile(input, path) { MaxLength = LongestLine };
        string carried = "";
        foreach ((long number, string text) in Lines(file).Append(new Line(0, "")))
        {
            string line = carried + text.Trim();
            carried = line.EndsWith('\\') && line[0] is not ('#' or '!') ? line[..^1] : "";
            if (carried.Length > LongestLine)
            {
                throw file.TooLong(number);
            }

            // As in Java, the last of two lines with one name counts.
            if (carried == "" && line is [not ('#' or '!'), ..])
            {
                GroupCollection parts = Assignment().Match(line).Groups;
                _unread[parts[1].Value] = (parts[2].Value, number);
            }
        }
    }

    /// <summary>The value, or null if the file has none. It must be one of <paramref name="supported"/>.</summary>
    public string? Choice(string name, params string[] supported) => Take(
        name,
        value => Array.Find(supported, choice => choice.Equals(value, StringComparison.OrdinalIgnoreCase)),
        $"is not supported. Use {string.Join(" or ", supported)}");

    public long? Integer(string name, long least, long most) => Take<long?>(
        name,
        value => long.TryParse(value, CultureInfo.InvariantCulture, out long number) && number >= least && number <= most
            ? number
            : null,
        $"is not a whole number from {least} to {most}");

    public double? Weight(string name) => Take<double?>(
        name,
        value => double.TryParse(value, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
            && number is >= 0 and <= 100
            ? number
            : null,
        "is not a proportion, such as 0.95");

    /// <summary>Fails on the first name that has not been asked for, unless it is known to be harmless.</summary>
    public void RefuseTheRest(Func<string, bool> isHarmless)
    {
        foreach ((string name, (_, long line)) in _unread.Where(entry => !isHarmless(entry.Key)))
        {
            throw new ComparisonException($"{_path}, line {line}: the property '{Brief(name)}' is unknown or not supported.");
        }
    }

    // Java reads these files as Latin-1. All that is supported is ASCII, so another code page can only be in comments.
    private static List<Line> Lines(TextFile file)
    {
        try
        {
            return Read(file);
        }
        catch (TabularException fault) when (fault.Setting == Setting.Encoding && file.Input.CanSeek)
        {
            file.Input.Position = 0;
            return Read(file with { Encoding = Encoding.Latin1 });
        }

        static List<Line> Read(TextFile file) =>
            TextLines.Read(file).Take(MostLines + 1).ToList() is { Count: <= MostLines } lines
                ? lines
                : throw file.Fault(MostLines + 1, "there are too many lines for a property file.");
    }

    private static string Brief(string text) => text.Length > 60 ? $"{text[..60]}…" : text;

    [GeneratedRegex(@"^([^=:\s]*)\s*[=:]?\s*(.*)$")]
    private static partial Regex Assignment();

    private T? Take<T>(string name, Func<string, T?> parse, string otherwise) =>
        !_unread.Remove(name, out (string Value, long Line) entry)
            ? default
            : parse(entry.Value)
                ?? throw new ComparisonException($"{_path}, line {entry.Line}: {name}={Brief(entry.Value)} {otherwise}.");
}
