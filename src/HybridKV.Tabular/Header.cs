namespace HybridKV.Tabular;

/// <summary>The header of a delimited file.</summary>
/// <param name="Line">Where it starts.</param>
/// <param name="LastLine">Where it ends.</param>
/// <param name="Delimiter">What separates cells.</param>
/// <param name="Names">Trimmed, and without the empty ones at the end.</param>
/// <param name="Places">Where each wanted column is among the names, or -1.</param>
internal sealed record Header(long Line, long LastLine, char Delimiter, string[] Names, int[] Places)
{
    /// <summary>True if lines with text were passed over above it.</summary>
    public bool HasTitle { get; init; }

    public int Width => Names.Count(name => name.Length > 0);

    public static Header From(Record record, char delimiter, Column[] wanted)
    {
        string[] names = Array.ConvertAll(record.Cells, cell => cell.Trim());
        names = names[..(Array.FindLastIndex(names, name => name.Length > 0) + 1)];
        return new Header(record.Line, record.LastLine, delimiter, names, Array.ConvertAll(wanted, each => each.IndexIn(names)));
    }

    /// <summary>A column with no name, such as a data frame's index, is called by its place.</summary>
    public string NameAt(int index) => Names[index].Length > 0 ? Names[index] : $"column{index + 1}";

    public bool IsRepeatedBy(string[] cells) =>
        cells.Length >= Names.Length && Column.SameName(Names[0], cells[0])
        && Names.Zip(cells, Column.SameName).All(isSame => isSame);
}
