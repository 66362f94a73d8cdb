using System.Text.Json.Nodes;
using HybridKV.Cli.Tests.Harness;
using RocksDbSharp;
using static HybridKV.Cli.Tests.Harness.Application;
using static HybridKV.Cli.Tests.Harness.InProcess;

namespace HybridKV.Cli.Tests.Commands;

public sealed class CheckTests : CommandTests
{
    public CheckTests()
    {
        using RocksDb db = Stock(Db);
        db.Put("plain"u8, Value(1));
        db.Put("\u001b[2Jline\nbreak"u8, Value(2));
        db.Put("small", "value");
    }

    [Fact]
    public void A_directory_is_adopted_verified_repaired_and_reverted()
    {
        Assert.Equal("Family 'default': moved 2 values, 5.9 KiB.\n", Ok("adopt", Db, "--layout", "iam"));
        Assert.Throws<RocksDbException>(() => Stock(Db));
        Assert.Equal("Values: 2 checked, 0 damaged. Files: 1 checked, 0 damaged.\n", Ok("verify", Db));

        File.Delete(Space.PathOf("db/hybrid.manifest"));
        Hybrid("verify", Db).AssertRefused(1, "hybrid.manifest", "hybrid repair");
        Assert.StartsWith("Rebuilt the manifest.", Ok("repair", Db));
        Assert.Equal(
            """{"rebuilt":false,"setAside":[],"values":2,"files":1,"damagedKeys":[],"damagedFiles":[]}""",
            Json("repair", Db).ToJsonString());

        Assert.Equal(
            """{"families":[{"family":"default","values":2,"bytes":6000,"skippedBecause":null}]}""",
            Json("revert", Db).ToJsonString());
        using RocksDb db = Stock(Db);
        Assert.Equal(Value(1), db.Get("plain"u8));
    }

    [Fact]
    public void Damaged_keys_are_named_as_harmless_text_with_exit_code_1_and_can_be_deleted()
    {
        Ok("adopt", Db);
        string file = Directory.GetFiles(Db, "*.hkv").Single();
        File.WriteAllBytes(file, File.ReadAllBytes(file)[..100]);

        Outcome outcome = Hybrid("verify", Db);

        Assert.Equal(1, outcome.ExitCode);
        Assert.Contains("Damaged key \"plain\" in family 'default'", outcome.Output);
        Assert.Contains("Damaged key 0x1B5B324A6C696E650A627265616B in family 'default'", outcome.Output);
        Assert.Contains(Path.GetFileName(file), outcome.Output);
        Assert.EndsWith("Values: 2 checked, 2 damaged. Files: 1 checked, 1 damaged.", outcome.Output.Trim());
        Assert.Equal("plain", (string?)JsonNode.Parse(Hybrid("verify", Db, "--json").Output)!["damagedKeys"]![1]!["key"]);
        Hybrid("get", Db, "plain").AssertRefused(1, Path.GetFileName(file));
        Hybrid("compact", Db).AssertRefused(1, Path.GetFileName(file));
        Assert.Equal(1, Hybrid("export", Db).ExitCode);

        Ok("delete", Db, "plain");
        Ok("delete", Db, "--hex", "0x1B5B324A6C696E650A627265616B");
        Ok("compact", Db);
        Assert.Equal("Values: 0 checked, 0 damaged. Files: 0 checked, 0 damaged.\n", Ok("verify", Db));
    }
}
