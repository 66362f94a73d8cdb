using System.Globalization;
using System.Text.Json.Nodes;
using HybridKV.Cli.Tests.Harness;

namespace HybridKV.Cli.Tests.Bindings;

/// <summary>
/// One program, compiled against each binding. Alone it runs on the engine that came with its binding, which is the measure of
/// what is right. HYBRIDKV_HISTORIES=n compares n histories on each.
/// </summary>
public sealed class BindingTests : IDisposable
{
    public static readonly string[] Samples = ["OnOriginal", "OnSeven", "OnFork", "OnCurrent"];

    private readonly Workspace _space = new();

    public static TheoryData<string> All => [.. Samples];

    public void Dispose() => _space.Dispose();

    [OwnEngineTheory]
    [MemberData(nameof(All))]
    public void Random_histories_give_the_answers_of_the_programs_own_engine(string sample)
    {
        int histories = int.Parse(Environment.GetEnvironmentVariable("HYBRIDKV_HISTORIES") ?? "1", CultureInfo.InvariantCulture);
        foreach (string seed in Enumerable.Range(1, histories).Select(seed => $"{seed}"))
        {
            Assert.Equal(
                Alone(sample, "history", $"stock{seed}", seed, "1000"), Hybrid(sample, "history", $"db{seed}", seed, "1000"));
            Assert.NotEmpty(Directory.GetFiles(_space.PathOf($"db{seed}"), "*.hkv"));
        }
    }

    [OwnEngineTheory]
    [MemberData(nameof(All))]
    public void Functions_whose_parameters_have_changed_do_what_they_did(string sample)
    {
        string own = Alone(sample, "changed-calls", "stock");

        Assert.Contains("100 keys with the prefix, a filter of 1 KB", own);
        Assert.Equal(own, Hybrid(sample, "changed-calls", "db"));
    }

    [OwnEngineTheory]
    [MemberData(nameof(All))]
    public void After_every_command_of_the_tool_and_a_revert_the_programs_own_engine_reads_everything(string sample)
    {
        File.WriteAllLines(_space.PathOf("rows.csv"), ["id,text", $"1,{new string('x', 3000)}", "2,short"]);
        Alone(sample, "history", "db", "1", "100");

        // An open flushes the merges in the WAL, which the tool cannot resolve.
        Alone(sample, "dump", "db");
        Tool("put", "db", "before", "small");
        Tool("adopt", "db");
        Hybrid(sample, "history", "db", "2", "300");
        Hybrid(sample, "dump", "db");
        Tool("import", "db", "rows.csv", "--key", "id", "--family", "imported", "--create-family");
        Tool("delete", "db", "k001");
        Tool("compact", "db");
        Tool("checkpoint", "db", "copy");
        File.Delete(_space.PathOf("copy/hybrid.manifest"));
        Tool("repair", "copy");
        string contents = Hybrid(sample, "dump", "db");
        Assert.Equal(3, _space.Run(Built.OnBinding(sample), "dump", "db").ExitCode);

        foreach (string directory in (string[])["db", "copy"])
        {
            Tool("revert", directory);
            Assert.Equal(contents, Alone(sample, "dump", directory));
        }

        Assert.Contains("family imported", contents);
        Alone(sample, "history", "db", "3", "50");
    }

    [OwnEngineTheory]
    [MemberData(nameof(All))]
    public void A_database_that_the_tool_has_made_can_be_reverted_for_any_engine(string sample)
    {
        File.WriteAllLines(_space.PathOf("rows.csv"), ["id,text", $"1,{new string('x', 3000)}", "2,short"]);
        Tool("import", "db", "rows.csv", "--key", "id");
        Tool("import", "db", "rows.csv", "--key", "id", "--family", "other", "--create-family");
        Tool("revert", "db");

        Assert.Equal(8, Alone(sample, "dump", "db").Split('\n').Count(line => line.Length > 5 && char.IsDigit(line[5])));
    }

    [OwnEngineTheory]
    [InlineData("OnOriginal", "ttl=0")]
    [InlineData("OnSeven", "ttl=2592000")]
    public void Fifo_compaction_drops_files_at_the_age_that_the_programs_own_engine_does(string sample, string setting)
    {
        Alone(sample, "one-key", "stock", "fifo");
        Hybrid(sample, "one-key", "db", "fifo");

        Assert.All(["stock", "db"], directory => Assert.Contains(
            $"  {setting}", File.ReadAllLines(Directory.GetFiles(_space.PathOf(directory), "OPTIONS-*").Max()!)));
    }

    [OwnEngineTheory]
    [InlineData(true)]
    [InlineData(false)]
    public void RocksDbs_own_family_of_statistics_does_not_bar_the_way_back(bool usesPlugin)
    {
        Alone("OnSeven", "one-key", "db", "statistics");
        if (usesPlugin)
        {
            Hybrid("OnSeven", "one-key", "db", "statistics");
        }

        Tool(usesPlugin ? "revert" : "compact", "db");

        Assert.Equal("found: 5000\n", Alone("OnSeven", "one-key", "db", "statistics"));
    }

    [OwnEngineTheory]
    [InlineData("OnOriginal")]
    [InlineData("OnSeven")]
    public void Files_of_a_retired_format_are_refused_and_not_called_corrupt(string sample)
    {
        Alone(sample, "one-key", "db", "first-format");

        Assert.Contains(
            "which RocksDB 11 no longer reads", _space.HybridRun("--", Built.OnBinding(sample), "one-key", "db", "").Error);
        Assert.Equal("found: 5000\n", Alone(sample, "one-key", "db", ""));
    }

    [Theory]
    [MemberData(nameof(All))]
    public void A_kill_loses_no_acknowledged_write(string sample)
    {
        int acknowledged = 0;
        foreach (int steps in (int[])[1, 700, 9000, 150])
        {
            using RunningProcess counter = _space.Start(
                Built.Tool, "run", "--", Built.OnBinding(sample), "count", "db", "1000000");
            int found = Number(counter.ReadLine() ?? counter.Finish().Error);
            Assert.InRange(found, acknowledged, acknowledged + 1);
            counter.KillWhen(() => (acknowledged = Number(counter.ReadLine()!)) == found + steps);
            while (counter.ReadLine() is { } line)
            {
                acknowledged = Number(line);
            }

            counter.WaitForExit();
        }

        Assert.InRange(Number(Hybrid(sample, "count", "db", "0")), acknowledged, acknowledged + 1);
        Tool("verify", "db");

        static int Number(string line) => int.Parse(line.Split(' ', 2)[1], CultureInfo.InvariantCulture);
    }

    [Theory]
    [InlineData("OnOriginal", "6.2.2", true)]
    [InlineData("OnSeven", "7.7.3", true)]
    [InlineData("OnFork", "11.8.1", false)]
    [InlineData("OnCurrent", "11.12.0", false)]
    public void One_engine_is_loaded_and_the_statistics_and_the_log_say_which(string sample, string version, bool isOurs)
    {
        string program = Built.OnBinding(sample);
        JsonNode stats = JsonNode.Parse(_space.HybridRun("--", program, "stats", "db").AssertSucceeded().Single("stats"))!;

        Assert.StartsWith($"RocksDbSharp {version}", (string?)stats["binding"]);
        Assert.Equal(isOurs ? "hybridkv" : "program", (string?)stats["engine"]);
        Assert.Equal(isOurs, ((string?)stats["engineBecause"])?.Contains("lacks rocksdb_walfilter_create") == true);
        Assert.Contains(
            isOurs ? "and HybridKV's engine" : "and the program's own engine", File.ReadAllText(_space.PathOf("db/LOG")));
        Assert.StartsWith(
            Path.GetDirectoryName(isOurs ? Built.Tool : program)!, _space.HybridRun("--", program, "engines").Single("engine"));
    }

    [Theory]
    [InlineData("OnOriginal")]
    [InlineData("OnSeven")]
    public void A_function_that_rocksdb_has_removed_throws_by_name(string sample)
    {
        Outcome outcome = _space.HybridRun("--", Built.OnBinding(sample), "removed-call");

        Assert.StartsWith("NotSupportedException", outcome.Error);
        Assert.Contains("rocksdb_readoptions_set_managed is no longer in RocksDB", outcome.Error);
    }

    private string Alone(string sample, params string[] arguments) =>
        _space.Run(Built.OnBinding(sample), arguments).AssertSucceeded().Output;

    private string Hybrid(string sample, params string[] arguments) =>
        _space.HybridRun(["--", Built.OnBinding(sample), .. arguments]).AssertSucceeded().Output;

    private void Tool(params string[] arguments)
    {
        Outcome outcome = _space.Run(Built.Tool, arguments);
        Assert.True(outcome.ExitCode == 0, $"{arguments[0]}: {outcome.Error}");
    }
}
