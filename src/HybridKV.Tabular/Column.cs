namespace HybridKV.Tabular;

/// <summary>A column that the caller needs, under any of its names. In JSON, <c>a.b</c> also reaches into an object.</summary>
internal sealed class Column(params string[] names)
{
    public string[] Names { get; } = names;

    /// <summary>If so, a file may lack it, and its cells are then null.</summary>
    public bool IsOptional { get; init; }

    public static bool SameName(string one, string other) =>
        one.AsSpan().Trim().Equals(other.AsSpan().Trim(), StringComparison.OrdinalIgnoreCase);

    /// <summary>Its place among a header's names, or -1.</summary>
    public int IndexIn(string[] header) =>
        Names.Select(name => Array.FindIndex(header, each => SameName(each, name))).FirstOrDefault(index => index >= 0, -1);

    public override string ToString() => string.Join(" or ", Names.Select(TabularException.Quote));
}
