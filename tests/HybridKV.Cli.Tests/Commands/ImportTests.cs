using System.Text;
using HybridKV.Cli.Tests.Harness;
using HybridKV.Cli.Transfer;
using RocksDbSharp;
using static HybridKV.Cli.Tests.Harness.Application;
using static HybridKV.Cli.Tests.Harness.InProcess;

namespace HybridKV.Cli.Tests.Commands;

public sealed class ImportTests : CommandTests
{
    [Fact]
    public void Rows_are_stored_as_JSON_text_and_the_last_of_a_repeated_key_is_kept()
    {
        string file = FileWith("Our parts\nID;Name\n007;Zoë\n7;b\n\n8;c\n7;d\n8;e\n7;f\nTotal;\n");

        Assert.Equal(
            $"""
            Imported 7 rows into the new store '{Db}'.
            3 rows repeated a key, which leaves 4 keys.
            The first repeat is "7", on lines 4 and 7.
            The last row for each key was kept.
            The header is on line 2. The lines above it were left out.
            Line 10 looks like a row of totals. It was stored like the others.

            """,
            Ok("import", Db, file, "--key", "id"));
        Assert.Equal("""{"ID":"007","Name":"Zoë"}""", Ok("get", Db, "007"));
        Assert.Equal("""{"ID":"7","Name":"f"}""", Ok("get", Db, "7"));
        Assert.StartsWith(
            """{"rows":7,"keys":4,"repeatedKeys":3,"firstRepeat":{"key":"7","line":7,"earlierLine":4},"created":false,""",
            Ok("import", Db, file, "--key", "id", "--json"));
    }

    [Fact]
    public void A_new_store_keeps_its_layout_and_separates_the_large_rows_of_later_imports()
    {
        Directory.CreateDirectory(Db);
        Ok("import", Db, FileWith("a\tb\n1\t2\n\n3\t4\n"), "--numbered", "--layout", "cola");
        string line = $$"""{ "id" : 1.0,  "text": "{{new string('x', 2000)}}" }""";

        Piped(Encoding.Unicode.GetBytes(line + "\r\n"), "import", Db, "-", "--key", "ID").AssertSucceeded();

        Assert.Equal("""{"a":"3","b":"4"}""", Ok("get", Db, "0000000002"));
        Assert.Equal(line, Ok("get", Db, "1.0"));
        Assert.Equal(("cola", 1), ((string?)Json("stats", Db)["layout"], (int)Json("verify", Db)["values"]!));
        Hybrid("import", Db, FileWith("id\n"), "--key", "id", "--layout", "vlog").AssertRefused(2, "has the layout cola");
    }

    [Fact]
    public void Numbered_rows_may_be_imported_again_but_never_replace_those_of_another_file()
    {
        Assert.Contains("Line 1 gave the columns", Ok("import", Db, FileWith("month\njan\n"), "--numbered"));
        Ok("import", Db, FileWith("month\njan\n"), "--numbered");

        Hybrid("import", Db, FileWith("month\nfeb\n"), "--numbered").AssertRefused(3, "another file");

        Assert.Equal("""{"month":"jan"}""", Ok("get", Db, "0000000001"));
    }

    [Fact]
    public void A_numbered_file_whose_last_line_passes_for_the_header_is_refused() =>
        Hybrid("import", Db, FileWith("note\nhello\nyes; please\n"), "--numbered").AssertRefused(5, "--header-line");

    [Theory]
    [InlineData("3\n", "line 3: the row '3' has 1 cell")]
    [InlineData(",c\n", "line 3: the row has no key")]
    [InlineData("3,\"\u001b[2J\"x\n", "line 3: the cell '\"\\u001B[2J")]
    [InlineData("3,Zoë\n", "--encoding windows-1252")]
    public void A_refused_file_creates_no_store_and_leaves_one_as_it_was(string lastLine, string message)
    {
        byte[] bytes = Encoding.Latin1.GetBytes("id,name\n1,a\n" + lastLine);
        File.WriteAllBytes(Space.PathOf("bad.csv"), bytes);
        Ok("import", Db, FileWith("id\n1\n"), "--key", "id");
        string[] before = Fingerprint(Space.Root);

        foreach (string store in new[] { Db, Space.PathOf("new") })
        {
            Hybrid("import", store, Space.PathOf("bad.csv"), "--key", "id").AssertRefused(5, "bad.csv", message);
            Piped(bytes, "import", store, "-", "--key", "id").AssertRefused(5, "standard input", message);
        }

        Assert.Equal(before, Fingerprint(Space.Root));
    }

    [Fact]
    public void The_options_settle_what_a_file_leaves_in_doubt()
    {
        byte[] bytes = Encoding.Latin1.GetBytes("id:17\n\nid:name\n1:Zoë\n");

        Piped(bytes, "import", Db, "-", "--key", "id", "--encoding", "cp1252", "--delimiter", ":", "--header-line", "3")
            .AssertSucceeded();

        Assert.Equal("1\t{\"id\":\"1\",\"name\":\"Zoë\"}\n", Ok("scan", Db));
        Hybrid("import", Db, "-", "--encoding", "klingon").AssertRefused(2, "--encoding must be");
        Hybrid("import", Db, "-", "--delimiter", "::").AssertRefused(2, "--delimiter must be");
    }

    [Fact]
    public void A_family_is_added_to_an_existing_database_only_on_request()
    {
        Plugin(Db).Dispose();
        string[] import = ["import", Db, FileWith("id\n1\n"), "--key", "id", "--family", "new"];

        Hybrid(import).AssertRefused(3, "no family 'new'", "--create-family");
        Ok([.. import, "--create-family"]);

        using RocksDb db = Plugin(Db, "new");
        Assert.Equal("""{"id":"1"}""", db.Get("1", db.GetColumnFamily("new")));
    }

    [Fact]
    public void An_import_that_is_stopped_while_it_stores_says_how_far_it_came_and_leaves_no_new_store()
    {
        string file = FileWith(
            "id,text\n" + string.Concat(Enumerable.Range(0, 400).Select(id => $"{id},{new string('x', 20_000)}\n")));
        Ok("import", Db, FileWith("id\n", "empty.csv"), "--key", "id");

        StopWhenStoring(Space.PathOf("new"), file).AssertRefused(130, "Nothing was imported");
        Outcome stopped = StopWhenStoring(Db, file);

        Assert.False(Path.Exists(Space.PathOf("new")));
        stopped.AssertRefused(130, $"The first {Json("verify", Db)["values"]} of 400 rows were stored");
    }

    [Theory]
    [InlineData(7)]
    [InlineData(600)]
    [InlineData(5000)]
    public void Repeats_are_counted_alike_however_many_keys_fit_in_memory(int runLength)
    {
        using var counter = new RepeatCounter(runLength);
        for (int line = 0; line < 3000; line++)
        {
            counter.Add(family: line < 2900 ? 0 : 1, BitConverter.GetBytes(line % 1300), line);
        }

        Assert.Equal((1600, (1300, 0)), counter.Finish(default));
    }

    [Theory]
    [InlineData(false, ExitCodes.BadFile, "changed while it was being checked")]
    [InlineData(true, ExitCodes.Failed, "changed while it was being imported")]
    public void A_file_that_changes_during_the_import_is_not_imported(bool whileStoring, int exitCode, string message)
    {
        string file = FileWith("id,text\n1,a\n2,b\n");
        bool hasChanged = false;
        void Change()
        {
            if (!hasChanged && Directory.Exists(Db) == whileStoring)
            {
                hasChanged = true;
                File.AppendAllText(file, "3,c\n");
            }
        }

        Hybrid(terminal => terminal with { OnProgress = Change }, "import", Db, file, "--key", "id")
            .AssertRefused(exitCode, message, "Nothing was imported");
        Assert.False(Directory.Exists(Db));
    }

    private static Outcome StopWhenStoring(string store, string file)
    {
        CancellationTokenSource? cancellation = null;
        Terminal Watched(Terminal terminal) => terminal with
        {
            WatchSignals = source =>
            {
                cancellation = source;
                return null;
            },
            OnProgress = () =>
            {
                if (Directory.Exists(store) && Directory.GetFiles(store, "*.hkv").Length > 0)
                {
                    cancellation?.Cancel();
                }
            },
        };
        return Hybrid(Watched, "import", store, file, "--key", "id");
    }
}
