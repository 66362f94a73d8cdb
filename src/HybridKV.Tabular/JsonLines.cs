using System.Text;
using System.Text.Json;

namespace HybridKV.Tabular;

/// <summary>Reads JSON Lines as UTF-8 documents, each as it was written, without the space around it.</summary>
internal static class JsonLines
{
    public static IEnumerable<(long Line, byte[] Document)> Read(TextFile file) => Read(file, TextLines.Read(file));

    public static IEnumerable<(long Line, byte[] Document)> Read(TextFile file, IEnumerable<Line> lines)
    {
        foreach (Line line in lines.Where(line => !line.IsBlank))
        {
            byte[] document = Encoding.UTF8.GetBytes(line.Text.Trim());
            if (document.Length > file.MaxLength)
            {
                throw file.TooLong(line.Number);
            }

            Validate(file, line, document);
            yield return (line.Number, document);
        }
    }

    /// <summary>Parses one of the documents. Its time grows with the square of the depth, so that has a limit.</summary>
    public static JsonDocument Parse(TextFile file, long line, byte[] document)
    {
        const int MaxDepth = 1000;
        try
        {
            return JsonDocument.Parse(document, new JsonDocumentOptions { MaxDepth = MaxDepth });
        }
        catch (JsonException)
        {
            throw file.Fault(line, $"the document is nested more than {MaxDepth} deep.");
        }
    }

    private static void Validate(TextFile file, Line line, byte[] document)
    {
        var reader = new Utf8JsonReader(document, new JsonReaderOptions { MaxDepth = int.MaxValue });
        try
        {
            while (reader.Read())
            {
            }
        }
        catch (JsonException error)
        {
            int at = (int)Math.Min(error.BytePositionInLine ?? 0, document.Length);
            string rest = Encoding.UTF8.GetString(document.AsSpan(at, Math.Min(200, document.Length - at)));
            throw TextLines.LooksBinary(line.Text) ? TextLines.Binary(file, line.Number) : file.Fault(
                line.Number,
                $"invalid JSON at byte {at + 1} of the document, "
                + (rest.Length == 0 ? "where it breaks off. " : $"at {TabularException.Quote(rest)}. ")
                + "Each line must hold one whole JSON document.");
        }
    }
}
