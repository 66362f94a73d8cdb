using HybridKV.Cli.Tests.Harness;
using RocksDbSharp;

namespace HybridKV.Cli.Tests;

/// <summary>This process never enables the plugin, so what it opens is opened by stock RocksDB.</summary>
public sealed class DirectoryCommandTests : IDisposable
{
    private static readonly byte[] Value =
        [.. Enumerable.Range(0, 3000).Select(index => (byte)(index * index * 2654435761L >> 13))];

    private readonly Workspace _space = new();

    public DirectoryCommandTests()
    {
        using RocksDb db = Open();
        db.Put("plain"u8, Value);
        db.Put("\u001b[2Jline\nbreak"u8, Value);
        db.Put("small", "value");
    }

    public void Dispose() => _space.Dispose();

    [Fact]
    public void A_directory_is_adopted_verified_repaired_and_reverted()
    {
        Assert.Equal("Family 'default': moved 2 values, 6,000 bytes.",
            Hybrid("adopt", "db", "--layout", "iam").AssertSucceeded().Output.Trim());
        Assert.Throws<RocksDbException>(Open);
        Assert.Equal(
            "Values: 2 checked, 0 damaged. Files: 1 checked, 0 damaged.", Hybrid("verify", "db").AssertSucceeded().Output.Trim());

        File.Delete(_space.PathOf("db/hybrid.manifest"));
        Hybrid("verify", "db").AssertRefused(1, "hybrid.manifest", "hybrid repair");
        Assert.StartsWith("Rebuilt the manifest.", Hybrid("repair", "db").AssertSucceeded().Output);

        Assert.EndsWith("The directory is plain RocksDB.", Hybrid("revert", "db").AssertSucceeded().Output.Trim());
        using RocksDb db = Open();
        Assert.Equal(Value, db.Get("plain"u8));
    }

    [Fact]
    public void Verify_names_the_damaged_keys_as_harmless_text_and_exits_with_1()
    {
        Hybrid("adopt", "db").AssertSucceeded();
        string file = Directory.GetFiles(_space.PathOf("db"), "*.hkv").Single();
        File.WriteAllBytes(file, File.ReadAllBytes(file)[..100]);

        Outcome outcome = Hybrid("verify", "db");

        Assert.Equal(1, outcome.ExitCode);
        Assert.Contains("Damaged key \"plain\" in family 'default'", outcome.Output);
        Assert.Contains("Damaged key 0x1B5B324A6C696E650A627265616B in family 'default'", outcome.Output);
        Assert.Contains(Path.GetFileName(file), outcome.Output);
        Assert.EndsWith("Values: 2 checked, 2 damaged. Files: 1 checked, 1 damaged.", outcome.Output.Trim());
    }

    [Theory]
    [InlineData("verify")]
    [InlineData("repair")]
    [InlineData("adopt")]
    [InlineData("revert")]
    public void A_missing_foreign_or_locked_directory_is_refused_and_nothing_is_created(string command)
    {
        using RocksDb db = Open();
        string[] before = Directory.GetFileSystemEntries(_space.Root, "*", SearchOption.AllDirectories);

        Hybrid(command, "absent").AssertRefused(3, "no directory 'absent'");
        Hybrid(command, ".").AssertRefused(3, "not a RocksDB directory");
        Hybrid(command, "db").AssertRefused(3, "is locked");
        Assert.Equal(before, Directory.GetFileSystemEntries(_space.Root, "*", SearchOption.AllDirectories));
    }

    private RocksDb Open() => RocksDb.Open(new DbOptions().SetCreateIfMissing(), _space.PathOf("db"));

    private Outcome Hybrid(params string[] arguments) => _space.Run(Built.Tool, arguments);
}
