using System.Text;
using HybridKV.Tabular;

namespace HybridKV.Compare.Tests;

public sealed class JsonLinesTests
{
    private const string First = """{"name": "Zoë 😀"}""";
    private const string Second = "[1,\"a\u2028b\"]";

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16LE")]
    [InlineData("utf-16BE")]
    [InlineData("utf-32LE")]
    [InlineData("utf-32BE")]
    public void Every_Unicode_encoding_gives_the_same_documents_with_or_without_its_mark(string name)
    {
        // Long enough that characters and line endings fall across the reader's blocks.
        string[] documents = [.. Enumerable.Range(0, 20_000).Select(i => i % 3 == 0 ? Second : First)];
        string text = string.Join("\r\n", documents);

        Assert.Equal(documents, Read(Encoding.GetEncoding(name).GetBytes(text)));
        Assert.Equal(documents, Read(Encoding.GetEncoding(name).GetBytes('\uFEFF' + text)));
    }

    [Theory]
    [InlineData($"{First}\n{Second}")]
    [InlineData($"{First}\r\n{Second}\r\n")]
    [InlineData($"{First}\r{Second}\r")]
    [InlineData($"\n \t\r\n  {First} \n\n{Second}\t\n\n")]
    [InlineData($"\uFEFF{First}\n\uFEFF{Second}\n")]
    public void Line_endings_blank_lines_and_joined_files_change_nothing(string text) =>
        Assert.Equal([First, Second], Read(Encoding.UTF8.GetBytes(text)));

    [Theory]
    [InlineData("{}\r\n\r\n{\"a\":}\r\n", 3)]
    [InlineData("{}\n{} {}\n", 2)]
    [InlineData("{\n  \"pretty\": true\n}\n", 1)]
    [InlineData("{}\n{\"cut\": \"sho", 2)]
    public void Invalid_JSON_names_its_line(string text, int line) =>
        Assert.StartsWith($"in.jsonl, line {line}: invalid JSON", Failure(Encoding.UTF8.GetBytes(text)));

    [Fact]
    public void A_legacy_code_page_names_its_line() =>
        Assert.StartsWith(
            "in.jsonl, line 2: the text is not valid UTF-8", Failure(Encoding.Latin1.GetBytes("{}\n\"Zoë\"\n{}\n")));

    [Fact]
    public void UTF16_cut_inside_a_character_names_its_line() =>
        Assert.StartsWith("in.jsonl, line 2: the text is not valid UTF-16", Failure(Encoding.Unicode.GetBytes("{}\n12")[..^1]));

    [Fact]
    public void An_endless_line_is_refused_before_it_is_all_read()
    {
        using var input = new MemoryStream(Encoding.UTF8.GetBytes("{}\n" + new string('1', 1 << 20)));
        var file = new TextFile(input, "in.jsonl") { MaxLength = 1024 };

        var error = Assert.Throws<TabularException>(() => JsonLines.Read(file).ToList());

        Assert.StartsWith("in.jsonl, line 2: the line is longer", error.Message);
        Assert.True(input.Position < input.Length);
    }

    private static string[] Read(byte[] file) =>
    [
        .. JsonLines.Read(new TextFile(new MemoryStream(file), "in.jsonl"))
            .Select(each => Encoding.UTF8.GetString(each.Document)),
    ];

    private static string Failure(byte[] file) => Assert.Throws<TabularException>(() => Read(file)).Message;
}
