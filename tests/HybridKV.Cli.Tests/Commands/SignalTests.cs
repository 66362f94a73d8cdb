using HybridKV.Cli.Tests.Harness;
using RocksDbSharp;
using static HybridKV.Cli.Tests.Harness.Application;
using static HybridKV.Cli.Tests.Harness.InProcess;

namespace HybridKV.Cli.Tests.Commands;

/// <summary>The tool as a real process, which is killed, interrupted and cut off from its reader.</summary>
public sealed class SignalTests : CommandTests
{
    private const int Killed = 128 + 9, BrokenPipe = 128 + 13;

    [UnixFact]
    public void Adopt_and_revert_survive_kills_and_can_be_run_again()
    {
        List<string> expected = Fill();

        // Each run takes over from the kill before it, and is itself killed as soon as the directory shows a later stage.
        int kills = KillWhen("adopt", () => Bytes("hybrid.manifest") > 0)
            + KillWhen("adopt", () => Bytes("*.hkv") > 1 << 20)
            + KillWhen("adopt", () => Bytes("*.hkv") >= expected.Count * 3000);
        Ok("adopt", Db);
        Assert.Equal(expected.Count, (int)Json("verify", Db)["values"]!);
        Assert.NotEqual(0, kills);

        long files = Directory.GetFiles(Db, "*.hkv").Length;
        kills = KillWhen("revert", () => Bytes("*.log") > 1 << 20)
            + KillWhen("revert", () => Bytes("*.sst") > expected.Count * 2500)
            + KillWhen("revert", () => Bytes("*.hkv") == 0 || Directory.GetFiles(Db, "*.hkv").Length < files);
        Ok("revert", Db);
        Assert.NotEqual(0, kills);

        Assert.Empty(Directory.GetFiles(Db, "hybrid*"));
        using RocksDb db = Stock(Db);
        Assert.Equal(expected, db.Contents());

        int KillWhen(string command, Func<bool> hasReached)
        {
            using RunningProcess process = Space.Start(Built.Tool, command, "db");
            process.KillWhen(hasReached);
            Outcome outcome = process.Finish();
            Assert.True(outcome.ExitCode is 0 or Killed, outcome.Error);

            // The application looks at a copy, so that the next run finds what the kill left.
            string copy = Directory.CreateDirectory(Space.PathOf("copy")).FullName;
            Array.ForEach(Directory.GetFiles(Db), file => File.Copy(file, Path.Join(copy, Path.GetFileName(file))));
            using (RocksDb survivor = Plugin(copy))
            {
                Assert.Equal(expected, survivor.Contents());
            }

            Directory.Delete(copy, recursive: true);
            return outcome.ExitCode == Killed ? 1 : 0;
        }
    }

    [UnixFact]
    public void A_closed_pipe_ends_the_tool_without_a_word()
    {
        Fill();

        Outcome outcome = Space.Run("sh", "-c", "{ \"$0\" export db; echo $? > status; } | head -n 1", Built.Tool);

        Assert.StartsWith("{\"hybridExport\"", outcome.AssertSucceeded().Output);
        Assert.Equal($"{BrokenPipe}\n", File.ReadAllText(Space.PathOf("status")));
    }

    [UnixFact]
    public void Ctrl_C_ends_an_import_that_waits_for_a_pipe_and_leaves_nothing()
    {
        Space.Variables["TMPDIR"] = Space.Root;
        using RunningProcess process = Space.Start(Built.Tool, "import", "db", "-", "--key", "id");

        // More than a pipe holds, so the tool is reading once this returns.
        process.Write("id\n" + string.Concat(Enumerable.Repeat(new string('k', 1000) + "\n", 2000)));
        Space.Run("sh", "-c", $"kill -INT {process.Id}").AssertSucceeded();
        process.WaitForExit();

        process.Finish().AssertRefused(130, "Nothing was imported");
        Assert.Empty(Directory.GetFileSystemEntries(Space.Root));
    }

    private List<string> Fill()
    {
        using RocksDb db = Stock(Db);
        for (int index = 0; index < 2000; index++)
        {
            db.Put(BitConverter.GetBytes(index), Value(index));
        }

        return db.Contents();
    }

    private long Bytes(string pattern) =>
        Directory.GetFiles(Db, pattern).Select(path => new FileInfo(path)).Sum(file => file.Exists ? file.Length : 0);
}
