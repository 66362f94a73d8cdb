namespace HybridKV.Tabular;

/// <summary>Streams the rows of CSV, TSV or JSON Lines. Anything in doubt is a <see cref="TabularException"/>.</summary>
internal static class Rows
{
    /// <summary>A header is looked for in this many lines, or in this many characters if that is less.</summary>
    private const int OpeningLines = 100, OpeningLength = 1 << 20;

    /// <param name="file">The file.</param>
    /// <param name="wanted">The columns to look up. The header is the line that has them.</param>
    public static IEnumerable<Row> Read(TextFile file, params Column[] wanted)
    {
        using IEnumerator<Line> lines = TextLines.Read(file).GetEnumerator();
        List<Line> opening = [];
        for (long length = 0; opening.Count < OpeningLines && length < OpeningLength && lines.MoveNext();)
        {
            if (opening.Count > 0 || (!lines.Current.IsBlank && lines.Current.Number >= (file.HeaderLine ?? 0)))
            {
                opening.Add(lines.Current);
                length += lines.Current.Text.Length;
            }
        }

        if (opening.Count == 0)
        {
            throw new TabularException(
                file.HeaderLine is { } line ? $"{file.Name} has nothing from line {line} on." : $"{file.Name} is empty.");
        }

        IEnumerable<Line> all = opening.Concat(Rest(lines));
        IEnumerable<Row> rows = IsJson(file, opening[0].Text)
            ? JsonRow.Read(file, all, wanted)
            : DelimitedRow.Read(file, all, HeaderSearch.Find(file, opening, wanted));
        foreach (Row row in rows)
        {
            yield return row;
        }
    }

    private static IEnumerable<Line> Rest(IEnumerator<Line> lines)
    {
        while (lines.MoveNext())
        {
            yield return lines.Current;
        }
    }

    // A title may start with a bracket too, but a quote or another bracket does not follow it.
    private static bool IsJson(TextFile file, string first) => file.Delimiter is null
        && (Path.GetExtension(file.Name).ToUpperInvariant() is ".JSONL" or ".NDJSON" or ".JSON"
            || first.Where(each => !char.IsWhiteSpace(each)).Take(2).ToArray()
                is ['{' or '['] or ['{', '"' or '}'] or ['[', '{']);
}
