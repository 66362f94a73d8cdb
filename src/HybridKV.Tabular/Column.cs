namespace HybridKV.Tabular;

/// <summary>A column that the caller needs, under any of its names. In JSON, <c>a.b</c> also reaches into an object.</summary>
internal sealed class Column(params string[] names)
{
    public string[] Names { get; } = names;

    /// <summary>If so, a file may lack it, and its cells are then null.</summary>
    public bool IsOptional { get; init; }

    public static bool SameName(string one, string other) =>
        one.AsSpan().Trim().Equals(other.AsSpan().Trim(), StringComparison.OrdinalIgnoreCase);

    /// <summary>Its place among a header's names, or -1. Failing its own name, "Trip Id" will do for trip_id.</summary>
    public int IndexIn(string[] header) => Names.Select(name => Array.FindIndex(header, each => SameName(each, name)))
        .Concat(Names.Select(name => OnlyLike(header, Squeezed(name))))
        .FirstOrDefault(index => index >= 0, -1);

    public override string ToString() => string.Join(" or ", Names.Select(TabularException.Quote));

    private static string Squeezed(string name) => string.Concat(name.Where(each => each is not (' ' or '_' or '-')));

    private static int OnlyLike(string[] header, string squeezed) =>
        header.Index().Where(each => squeezed != "" && SameName(Squeezed(each.Item), squeezed)).ToList() is [var only]
            ? only.Index
            : -1;
}
