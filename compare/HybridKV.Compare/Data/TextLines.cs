using System.Text;

namespace HybridKV.Compare.Data;

/// <summary>Streams the numbered lines of UTF-8, UTF-16 or UTF-32 text with any line ending, in bounded memory.</summary>
internal static class TextLines
{
    // A decoder that throws does so for a whole block, and the line is lost. So it marks the place instead, with a
    // control character and a noncharacter that no real text holds.
    private const string Undecodable = "\u001A\uFFFF";

    public static IEnumerable<(long Number, string Text)> Read(Stream input, string name, int maxLength)
    {
        byte[] bytes = new byte[64 << 10];
        int read = input.ReadAtLeast(bytes, 4, throwOnEndOfStream: false);
        Encoding encoding = Encoding.GetEncoding(
            DetectEncoding(bytes.AsSpan(0, read)),
            EncoderFallback.ExceptionFallback,
            new DecoderReplacementFallback(Undecodable));
        Decoder decoder = encoding.GetDecoder();
        char[] chars = new char[encoding.GetMaxCharCount(bytes.Length)];
        var line = new StringBuilder();
        long number = 1;
        char previous = default;

        for (; ; read = input.Read(bytes))
        {
            int decoded = decoder.GetChars(bytes, 0, read, chars, 0, flush: read == 0);
            for (int i = 0; i < decoded; previous = chars[i++])
            {
                if (chars[i] is not ('\r' or '\n'))
                {
                    line.Append(line.Length < maxLength ? chars[i] : throw TooLong(name, number, maxLength));
                }
                else if ((previous, chars[i]) is not ('\r', '\n'))
                {
                    yield return TakeLine();
                }
            }

            if (read == 0)
            {
                break;
            }
        }

        if (line.Length > 0)
        {
            yield return TakeLine();
        }

        (long, string) TakeLine()
        {
            string text = line.ToString();
            line.Clear();

            // Any line may start with a byte-order mark, because files get joined together.
            return text.Contains(Undecodable, StringComparison.Ordinal)
                ? throw new ComparisonException(
                    $"{name}, line {number}: the text is not valid {encoding.WebName.ToUpperInvariant()}. " +
                    "Save the file as UTF-8.")
                : (number++, text.TrimStart('\uFEFF'));
        }
    }

    public static ComparisonException TooLong(string name, long number, int maxLength) =>
        new($"{name}, line {number}: the line is longer than the limit of {ByteSize.Format(maxLength)}.");

    // Without a byte-order mark, the zero bytes of an ASCII first character give the encoding away.
    private static string DetectEncoding(ReadOnlySpan<byte> start) => start switch
    {
        [0xFF, 0xFE, 0, 0, ..] or [not 0, 0, 0, 0, ..] => "utf-32LE",
        [0, 0, 0xFE, 0xFF, ..] or [0, 0, 0, not 0, ..] => "utf-32BE",
        [0xFF, 0xFE, ..] or [not 0, 0, ..] => "utf-16LE",
        [0xFE, 0xFF, ..] or [0, not 0, ..] => "utf-16BE",
        _ => "utf-8",
    };
}
