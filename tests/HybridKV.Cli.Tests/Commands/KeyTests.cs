using RocksDbSharp;
using static HybridKV.Cli.Tests.Harness.Application;
using static HybridKV.Cli.Tests.Harness.InProcess;

namespace HybridKV.Cli.Tests.Commands;

public sealed class KeyTests : CommandTests
{
    public KeyTests()
    {
        using RocksDb db = Open(new() { Layout = HybridLayout.Vlog }, () => RocksDb.Open(
            NewOptions(), Db, new ColumnFamilies { { "other", new ColumnFamilyOptions() } }));
        db.Put("a"u8, Value(1));
        db.Put("b:1", "two\nlines \"quoted\"");
        db.Put("b:2", "");
        db.Put("b:3", "\u001b[2J");
        db.Put("c", "0x00");
        db.Put([0xFF, 0], "[red]plain \\ é"u8);
    }

    [Fact]
    public void What_is_put_is_what_the_application_and_a_pipe_get()
    {
        Piped(Value(2), "put", Db, "--family", "other", "--hex", "00ff", "--file", "-").AssertSucceeded();
        Ok("put", Db, "--", "--dashes", "-x");
        Ok("put", Db, "-5", "--hex-values", "0xC0DE");
        Ok("put", Db, "", "");
        Ok("delete", Db, "a");

        Assert.Equal(Value(2), Hybrid("get", Db, "-f", "other", "--hex", "0x00FF").Bytes);
        Assert.Equal("0xC0DE\n", Ok("get", Db, "-5", "--hex-values"));
        Assert.Equal("""{"family":"default","key":"-5","valueBase64":"wN4="}""" + "\n", Ok("get", Db, "-5", "--json"));
        Assert.Equal("", Ok("get", Db, ""));
        Hybrid("get", Db, "a").AssertRefused(4, "no key \"a\"");
        Assert.Equal("vlog", (string?)Json("stats", Db)["layout"]);
        Assert.Equal(1, (int)Json("verify", Db)["values"]!);
        using RocksDb db = Plugin(Db, "other");
        Assert.Equal(Value(2), db.Get([0, 0xFF], db.GetColumnFamily("other")));
        Assert.Equal("-x", db.Get("--dashes"));
    }

    [Fact]
    public void A_scan_keeps_to_its_bounds()
    {
        Assert.Equal("a b:1 b:2 b:3 c 0xFF00", Keys());
        Assert.Equal("b:1 b:2 b:3", Keys("--prefix", "b:"));
        Assert.Equal("b:2", Keys("--prefix", "b:", "--from", "b:2", "--to", "b:3"));
        Assert.Equal("b:3 c", Keys("--from", "b:21", "--limit", "2"));
        Assert.Equal("0xFF00", Keys("--hex", "--prefix", "ff"));
        Assert.Equal("", Keys("--to", ""));
        Assert.Equal("", Keys("--family", "other"));

        string Keys(params string[] options) => Ok(["scan", Db, "--keys-only", .. options]).Trim().Replace('\n', ' ');
    }

    [Fact]
    public void Values_are_shown_as_text_that_cannot_be_misread_or_command_the_terminal()
    {
        Assert.Equal(
            ["b:1\t\"two\\nlines \\\"quoted\\\"\"", "b:2\t\"\"", "b:3\t0x1B5B324A", "c\t\"0x00\"", "0xFF00\t[red]plain \\ é", ""],
            Ok("scan", Db, "--from", "b").Split('\n'));
        Assert.Matches(@"^a\t0x[0-9A-F]{59}… \(2\.9 KiB\)\n$", OnScreen("scan", Db, "--limit", "1").Output);
        Assert.Equal("0x1B5B324A\n", OnScreen("get", Db, "b:3").Output);
        Assert.Equal("two\nlines \"quoted\"\n", OnScreen("get", Db, "b:1").Output);
        Assert.Contains("\"value\":\"\\u001B[2J\"", OnScreen("get", Db, "b:3", "--json").Output);
    }

    [Fact]
    public void A_wrong_command_line_changes_nothing()
    {
        string[] before = Fingerprint(Db);

        Hybrid("put", Db, "--famly", "other").AssertRefused(2, "unknown option '--famly'");
        Hybrid("put", Db).AssertRefused(2, "KEY is missing", "hybrid put --help");
        Hybrid("put", Db, "key").AssertRefused(2, "VALUE");
        Hybrid("put", Db, "key", "value", "--file", "-").AssertRefused(2, "VALUE");
        Hybrid("put", Db, "key", "two", "words").AssertRefused(2, "'words'");
        Hybrid("put", Db, "key", "--file", Space.PathOf("absent")).AssertRefused(5, "no file");
        Hybrid("put", Db, "abc", "value", "--hex").AssertRefused(2, "two hex digits");
        Hybrid("put", Db, "\uFFFD", "value").AssertRefused(2, "--hex");
        Hybrid("scan", Db, "--limit", "-1").AssertRefused(2, "--limit must be");
        Hybrid("scna", Db).AssertRefused(2, "unknown command 'scna'");

        Assert.Equal(before, Fingerprint(Db));
    }
}
