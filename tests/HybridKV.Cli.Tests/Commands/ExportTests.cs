using System.Text;
using HybridKV.Cli.Tests.Harness;
using RocksDbSharp;
using static HybridKV.Cli.Tests.Harness.Application;
using static HybridKV.Cli.Tests.Harness.InProcess;

namespace HybridKV.Cli.Tests.Commands;

public sealed class ExportTests : CommandTests
{
    private const string Heading = """{"hybridExport":1,"families":["default"],"ttl":false}""" + "\n";
    private const string Entry = """{"family":"default","key":"k","value":"v"}""" + "\n";
    private const string End = """{"end":true}""" + "\n";

    private static readonly string[] Families = ["é \"odd\"", "empty"];

    private string Copy => Space.PathOf("copy");

    [Fact]
    public void An_export_imports_back_without_loss()
    {
        string[] texts = [" { \"a\" :\t1.0 }\r\n", "\uFEFFé😀\u2028\u0085", "\u001A\uFFFF", "null", "\"", End];
        byte[][] samples = [[], [0], [0xFF, 0xFE], [0xED, 0xA0, 0x80], Value(1), .. texts.Select(Encoding.UTF8.GetBytes)];
        byte[] huge = Value(2, Transfer.EntryWriter.PartBytes + 1);
        List<string>[] expected;
        using (RocksDb db = Plugin(Db, Families))
        {
            Array.ForEach(samples, sample => db.Put(sample, sample));
            db.Put("\0"u8, huge, db.GetColumnFamily(Families[0]));
            expected = [db.Contents(), .. Families.Select(db.Contents)];
        }

        Outcome outcome = Piped(Hybrid("export", Db).AssertSucceeded().Bytes, "import", Copy, "-");

        Assert.StartsWith($"Imported {samples.Length + 1} rows", outcome.Output);
        Assert.Contains("No key was repeated", outcome.Output);
        Assert.Equal(Convert.ToBase64String(huge), (string?)Json("get", Db, "--hex", "00", "-f", Families[0])["valueBase64"]);
        using RocksDb copy = Plugin(Copy, Families);
        Assert.Equal(expected, [copy.Contents(), .. Families.Select(copy.Contents)]);
    }

    [Fact]
    public void One_family_can_be_exported_and_imported_under_another_name()
    {
        Ok("import", Db, FileWith(Heading + Entry + End), "--family", "other");

        Assert.Equal((Heading + Entry + End).Replace("default", "other"), Ok("export", Db, "--family", "other"));
        Piped(Hybrid("export", Db).Bytes, "import", Copy, "-", "--family", "one").AssertRefused(2, "has 2");
    }

    [Theory]
    [InlineData(Entry)]
    [InlineData("""{"id":1,"note":"hybridExport"}""")]
    [InlineData("\"hybridExport\",b\n1,2\n")]
    [InlineData("id,name\n1,a\n")]
    public void An_ordinary_file_is_never_taken_for_an_export(string text)
    {
        Hybrid("import", Db, FileWith(text)).AssertRefused(2, "--key COLUMN");
        Assert.False(Path.Exists(Db));
    }

    [Fact]
    public void With_a_key_a_line_is_a_row_whatever_it_looks_like()
    {
        Ok("import", Db, FileWith(Entry), "--key", "key");

        Assert.Equal(Entry.Trim(), Ok("get", Db, "k"));
        Hybrid("import", Db, FileWith(Heading + Entry + End), "--key", "key").AssertRefused(5, "leave out --key");
    }

    [Theory]
    [InlineData(Heading + Entry, "line 2: the export is cut short")]
    [InlineData(Heading + End + Heading + End, "line 3: the export has ended")]
    [InlineData("""{"hybridExport":2,"new":1}""", "line 1: the export has format 2")]
    [InlineData(Heading + """{"family":"default","keyHex":"0","value":""}""", "line 2: an entry needs either 'key'")]
    [InlineData(Heading + """{"family":"default","key":"k"}""", "line 2: an entry needs either 'value'")]
    [InlineData(Heading + """{"family":"other","key":"k","value":""}""", "line 2: the entry's 'family'")]
    [InlineData(Heading + """{"family":"default","key":"k","valueBase64":"!"}""", "line 2: this is not a line of an export")]
    [InlineData(Heading + """{"family":"default","key":"k","value":"","more":true}""" + "\n" + End, "line 3: the rest of")]
    public void A_broken_export_is_refused(string text, string message)
    {
        Hybrid("import", Db, FileWith(text)).AssertRefused(5, message);
        Assert.False(Path.Exists(Db));
    }
}
