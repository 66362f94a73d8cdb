using System.Text;
using HybridKV.Tabular;

namespace HybridKV.Cli.Transfer;

/// <summary>The rows of CSV, TSV or JSON Lines, each as JSON under the text of its key column.</summary>
/// <param name="column">Null to use each row's number, padded so that the keys sort as the rows do.</param>
/// <param name="family">Where they go.</param>
internal sealed class RowSource(string? column, string family) : IEntrySource
{
    private Row? _last;

    public string[] Families => [family];

    public bool HasTtl => false;

    public bool IsNumbered => column is null;

    public IEnumerable<string> Notes
    {
        get
        {
            if (_last is DelimitedRow { Header.HasTitle: true } titled)
            {
                yield return $"The header is on line {titled.Header.Line}. The lines above it were left out.";
            }

            // With no key column to know the header by, a title can pass for it.
            if (IsNumbered && _last is DelimitedRow numbered)
            {
                yield return $"Line {numbered.Header.Line} gave the columns: {TabularException.List(numbered.Header.Names)}.";
            }

            if (_last is DelimitedRow last && Array.Find(last.Cells, cell => cell.Length > 0)?.TrimEnd(':').ToUpperInvariant()
                is "TOTAL" or "TOTALS" or "GRAND TOTAL" or "SUM")
            {
                yield return $"Line {last.Line} looks like a row of totals. It was stored like the others.";
            }
        }
    }

    public IEnumerable<FileEntry> Read(TextFile file)
    {
        long count = 0;
        foreach (Row row in Rows.Read(file, column is null ? [] : [new Column(column)]))
        {
            _last = row;
            yield return (column is null ? $"{++count:D10}" : row[0]) is { Length: > 0 } key
                ? new FileEntry(row.Line, family, Encoding.UTF8.GetBytes(key), row.ToJson())
                : throw file.Fault(row.Line, $"the row has no key: its '{column}' is empty.");
        }

        if (IsNumbered && count == 0)
        {
            throw file.Fault(1, "there is no row below the line that was taken for the header.", Setting.HeaderLine);
        }
    }
}
