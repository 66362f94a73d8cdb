using System.Text;

namespace HybridKV.Tabular;

/// <summary>A file to read, with whatever the user has said about it. It is read once, forwards, so a pipe will do.</summary>
/// <param name="Input">Stays open.</param>
/// <param name="Name">For messages. An extension of JSON's also tells the format.</param>
internal sealed record TextFile(Stream Input, string Name)
{
    /// <summary>For a file without a byte-order mark. Null for Unicode: a code page is never guessed.</summary>
    public Encoding? Encoding { get; init; }

    /// <summary>Null to find it from the header.</summary>
    public char? Delimiter { get; init; }

    /// <summary>Null to find the header by its columns.</summary>
    public int? HeaderLine { get; init; }

    /// <summary>The longest line or row, which bounds the memory that reading takes.</summary>
    public int MaxLength { get; init; } = 64 << 20;

    public TabularException Fault(long line, string cause, Setting setting = Setting.None) =>
        new($"{Name}, line {line}: {cause}", setting);

    public TabularException TooLong(long line) => Fault(line, $"the line is longer than the limit of {Limit}.");

    public string Limit => MaxLength % (1 << 20) == 0 ? $"{MaxLength >> 20} MiB" : $"{MaxLength} bytes";
}
