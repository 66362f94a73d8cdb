using System.Text;

namespace HybridKV.Tabular;

/// <summary>A line without its ending. The first has the number 1.</summary>
internal readonly record struct Line(long Number, string Text)
{
    /// <summary>DOS ends a file with Ctrl-Z.</summary>
    public bool IsBlank => Text.AsSpan().Trim() is "" or "\u001A";
}

/// <summary>Streams the lines of a text file with any encoding and line ending, in bounded memory.</summary>
internal static class TextLines
{
    // A decoder that throws does so for a whole block, and the line is lost. So it marks the place instead, with a
    // control character and a noncharacter that no real text holds.
    private const string Undecodable = "\u001A\uFFFF";

    public static IEnumerable<Line> Read(TextFile file)
    {
        byte[] bytes = new byte[64 << 10];
        int read = file.Input.ReadAtLeast(bytes, 4096, throwOnEndOfStream: false);
        Encoding encoding = Encodings.Detect(bytes.AsSpan(0, read), file, Undecodable);
        Decoder decoder = encoding.GetDecoder();
        char[] chars = new char[encoding.GetMaxCharCount(bytes.Length)];
        var line = new StringBuilder();
        long number = 1;
        bool followsReturn = false;

        for (; ; read = file.Input.Read(bytes))
        {
            int decoded = decoder.GetChars(bytes, 0, read, chars, 0, flush: read == 0);
            for (int at = 0; at < decoded; at++)
            {
                int length = chars.AsSpan(at..decoded).IndexOfAny('\r', '\n') is >= 0 and int end ? end : decoded - at;
                line.Append(length <= file.MaxLength - line.Length ? chars : throw file.TooLong(number), at, length);
                at += length;
                if (at < decoded && !(followsReturn && length == 0 && chars[at] == '\n'))
                {
                    yield return TakeLine();
                }

                followsReturn = at < decoded && chars[at] == '\r';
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

        Line TakeLine()
        {
            string text = line.ToString();
            line.Clear();
            if (text.Contains(Undecodable, StringComparison.Ordinal))
            {
                throw LooksBinary(text) ? Binary(file, number) : file.Fault(
                    number,
                    $"the text is not valid {encoding.WebName.ToUpperInvariant()}. Save the file as UTF-8.",
                    Setting.Encoding);
            }

            // Any line may start with a byte-order mark, because files get joined together.
            return new Line(number++, text.TrimStart('\uFEFF'));
        }
    }

    /// <summary>Only for explaining a failure: a file that can be read may hold any character.</summary>
    public static bool LooksBinary(string text) => text.AsSpan().ContainsAnyInRange('\0', '\b');

    public static TabularException Binary(TextFile file, long line) => file.Fault(line, "this is binary data, not text.");
}
