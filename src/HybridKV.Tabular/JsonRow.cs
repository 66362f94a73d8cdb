using System.Text.Json;

namespace HybridKV.Tabular;

/// <summary>A line of JSON Lines. A number's text is kept as it was written.</summary>
internal sealed class JsonRow(long line, byte[] document, string?[] cells) : Row(line)
{
    public override string? this[int column] => cells[column];

    public static IEnumerable<Row> Read(TextFile file, IEnumerable<Line> lines, Column[] wanted)
    {
        foreach ((long line, byte[] document) in JsonLines.Read(file, lines.Select(each => RefuseArray(file, each))))
        {
            yield return new JsonRow(line, document, Cells(file, line, document, wanted));
        }
    }

    public override byte[] ToJson() => document;

    private static Line RefuseArray(TextFile file, Line line) => line.Text.AsSpan().TrimStart() is ['[', ..]
        ? throw file.Fault(line.Number, "this is a JSON array. Put one object on each line, as `jq -c '.[]'` does.")
        : line;

    private static string?[] Cells(TextFile file, long line, byte[] document, Column[] wanted)
    {
        using JsonDocument parsed = JsonLines.Parse(file, line, document);
        JsonElement root = parsed.RootElement;
        try
        {
            return root.ValueKind == JsonValueKind.Object
                ? Array.ConvertAll(wanted, Cell)
                : throw file.Fault(line, $"{TabularException.Quote(root.GetRawText())} is not a JSON object.");
        }
        catch (InvalidOperationException)
        {
            throw file.Fault(line, @"a \u escape stands for half of a character.");
        }

        string? Cell(Column column) => column.Names.Select(name => Find(root, name)).FirstOrDefault(each => each.HasValue) switch
        {
            null when column.IsOptional => null,
            null => throw file.Fault(
                line,
                $"there is no field {column}. "
                + $"The line has {TabularException.List(root.EnumerateObject().Select(each => each.Name))}."),
            { ValueKind: JsonValueKind.Object or JsonValueKind.Array } =>
                throw file.Fault(line, $"the field {column} holds an object or an array, not text or a number."),
            { ValueKind: JsonValueKind.Null } => null,
            { ValueKind: JsonValueKind.String } text => text.GetString(),
            { } other => other.GetRawText(),
        };

        JsonElement? Find(JsonElement parent, string name) => parent.ValueKind != JsonValueKind.Object
            ? null
            : Field(parent, name) ?? (name.Split('.', 2) is [string outer, string inner] && Field(parent, outer) is { } child
                ? Find(child, inner)
                : null);

        // JSON's names may differ by case alone, and then the exact one is meant.
        JsonElement? Field(JsonElement parent, string name)
        {
            List<JsonProperty> found = [.. parent.EnumerateObject().Where(field => Column.SameName(field.Name, name))];
            return (found.Count > 1 ? found.FindAll(field => field.NameEquals(name)) : found) switch
            {
                [JsonProperty only] => only.Value,
                _ when found.Count == 0 => null,
                _ => throw file.Fault(line, $"the field {TabularException.Quote(name)} appears {found.Count} times."),
            };
        }
    }
}
