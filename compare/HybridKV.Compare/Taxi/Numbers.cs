using System.Globalization;
using System.Text.RegularExpressions;

namespace HybridKV.Compare.Taxi;

/// <summary>Numbers as spreadsheets write them: either decimal mark, grouped digits, a currency, a loss in brackets.</summary>
internal static partial class Numbers
{
    public static readonly Convention[] Conventions =
    [
        new("a decimal point", WithPoint),
        new("a decimal comma", text => WithPoint(string.Concat(text.Select(c => c switch { ',' => '.', '.' => ',', _ => c })))),
    ];

    private static double? WithPoint(string text) =>
        Plain(text) ?? (Dressed().Match(text) is { Success: true } match && match.Groups["minus"].Captures.Count <= 1
            ? Plain(Grouping().Replace(match.Groups["digits"].Value, "")) * (match.Groups["minus"].Success ? -1 : 1)
            : null);

    private static double? Plain(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) && double.IsFinite(number)
            ? number
            : null;

    [GeneratedRegex(
        """
        ^ (?<minus>(?<bracket>\())? ((?<minus>[-−–])|\+)? ((\p{Sc}|USD)\s?)? (?<minus>[-−–])?
        (?<digits> ([1-9][0-9]{0,2} ([,'’\s][0-9]{3})+ | [0-9]*) (\.[0-9]*)? )
        (?<minus>-)? (\s?(\p{Sc}|USD))? (?(bracket)\)) $
        """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Dressed();

    [GeneratedRegex(@"[,'’\s]")]
    private static partial Regex Grouping();
}
