using System.Text;
using System.Text.Json;

namespace HybridKV.Compare.Data;

/// <summary>Reads a JSON Lines file as UTF-8 documents, each as it was written, without the space around it.</summary>
internal static class JsonLines
{
    public static IEnumerable<byte[]> Read(Stream input, string name)
    {
        foreach ((long number, string line) in TextLines.Read(input, name, Dataset.MaxValueLength))
        {
            string text = line.Trim();
            if (text.Length == 0)
            {
                continue;
            }

            byte[] document = Encoding.UTF8.GetBytes(text);
            if (document.Length > Dataset.MaxValueLength)
            {
                throw TextLines.TooLong(name, number, Dataset.MaxValueLength);
            }

            Validate(document, name, number);
            yield return document;
        }
    }

    private static void Validate(byte[] document, string name, long number)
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
            throw new ComparisonException(
                $"{name}, line {number}: invalid JSON at byte {error.BytePositionInLine + 1} of the document. " +
                "Each line must hold one whole JSON document.");
        }
    }
}
