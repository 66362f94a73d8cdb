using HybridKV.Cli.Tests.Harness;
using RocksDbSharp;
using static HybridKV.Cli.Tests.Harness.Application;
using static HybridKV.Cli.Tests.Harness.InProcess;

namespace HybridKV.Cli.Tests.Commands;

public sealed class DirectoryTests : CommandTests
{
    private static readonly string[] Readers = ["stats", "get key", "scan", "export", "verify"];

    private static readonly string[] Writers =
        ["put key value", "delete key", "compact", "checkpoint NEW", "repair", "adopt", "revert", "import FILE --key id"];

    [Fact]
    public void A_missing_foreign_or_locked_directory_is_refused_and_nothing_is_created()
    {
        string file = FileWith("id\n1\n");
        string levelDb = Directory.CreateDirectory(Space.PathOf("leveldb")).FullName;
        FileWith("MANIFEST-000002\n", "leveldb/CURRENT");
        Plugin(Db).Dispose();
        using RocksDb db = Plugin(Db);
        string[] before = [.. Directory.GetFileSystemEntries(Space.Root, "*", SearchOption.AllDirectories).Order()];

        foreach (string command in Readers.Concat(Writers))
        {
            string missing = Space.PathOf(command.StartsWith("import", StringComparison.Ordinal) ? "absent/db" : "absent");
            Run(command, missing).AssertRefused(3, $"no directory '{Space.PathOf("absent")}'");
            Run(command, Space.Root).AssertRefused(3, "not a RocksDB directory");
            Run(command, levelDb).AssertRefused(3, "not a RocksDB directory");
            Run(command, file).AssertRefused(3, "is a file");
            Run(command, "").AssertRefused(3, "is empty");
            Run(command, Db).AssertRefused(3, "is locked");
        }

        Assert.Equal(before, Directory.GetFileSystemEntries(Space.Root, "*", SearchOption.AllDirectories).Order());
    }

    [Fact]
    public void Another_process_sees_the_lock_of_stock_RocksDB()
    {
        using RocksDb db = Stock(Db);

        Space.Run(Built.Tool, "scan", "db").AssertRefused(3, "is locked");
        Space.Run(Built.Tool, "adopt", "db").AssertRefused(3, "is locked");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Reading_changes_no_file(bool withPlugin)
    {
        using (RocksDb db = withPlugin ? Plugin(Db) : Stock(Db))
        {
            db.Put("key"u8, Value(1));
        }

        string[] before = Fingerprint(Db);
        Array.ForEach(Readers, command => Run(command, Db).AssertSucceeded());
        Hybrid("delete", Db, "absent").AssertRefused(4, "no key");
        Hybrid("put", Db, "key", "value", "--family", "typo").AssertRefused(3, "no family 'typo'", "'default'");
        Hybrid("compact", Db, "--family", "typo").AssertRefused(3, "no family 'typo'");

        Assert.Equal(before, Fingerprint(Db));
    }

    [Fact]
    public void Writing_leaves_a_stock_directory_to_stock()
    {
        Stock(Db).Dispose();
        string large = new('x', 5000);

        Ok("put", Db, "key", large);
        Assert.Contains("stays so", Ok("import", Db, FileWith($"id,text\n1,{large}\n"), "--key", "id"));
        Hybrid("import", Db, FileWith("id\n"), "--key", "id", "--threshold", "9").AssertRefused(2, "hybrid adopt");
        Ok("compact", Db);
        Ok("checkpoint", Db, Space.PathOf("copy"));

        Assert.Empty(Directory.GetFiles(Space.Root, "hybrid*", SearchOption.AllDirectories));
        using RocksDb db = Stock(Db);
        Assert.Equal(large, db.Get("key"));
    }

    [Fact]
    public void A_checkpoint_stands_alone_with_a_wal_of_its_own()
    {
        (string wal, string copy) = (Space.PathOf("wal"), Space.PathOf("copy"));
        using (RocksDb db = Open(new(), () => RocksDb.Open(NewOptions().SetWalDir(wal), Db)))
        {
            db.Put("key"u8, Value(1));
        }

        Hybrid("checkpoint", Db, copy).AssertRefused(3, "--wal-dir");
        Hybrid("checkpoint", Db, Space.PathOf("db/inner"), "--wal-dir", wal).AssertRefused(3, "inside the database");
        Ok("checkpoint", Db, copy, "--wal-dir", wal);
        Hybrid("checkpoint", Db, copy, "--wal-dir", wal).AssertRefused(3, "exists already");
        Hybrid("stats", Db).AssertRefused(3, "--wal-dir");
        Directory.Delete(Db, recursive: true);

        Assert.Equal(Value(1), Hybrid("get", copy, "key").AssertSucceeded().Bytes);
    }

    [Fact]
    public void A_wrong_place_for_the_wal_is_refused_and_both_databases_keep_their_writes()
    {
        (string wal, string other) = (Space.PathOf("wal"), Space.PathOf("other"));
        using (RocksDb db = Open(new(), () => RocksDb.Open(NewOptions().SetWalDir(wal), Db)))
        using (RocksDb second = Open(new(), () => RocksDb.Open(NewOptions(), other)))
        {
            db.Put("key"u8, Value(1));
            second.Put("key"u8, Value(2));
        }

        Hybrid("put", Db, "k", "v", "--wal-dir", Db).AssertRefused(3, "not in");
        Hybrid("put", Db, "k", "v", "--wal-dir", other).AssertRefused(3, "not in");
        Hybrid("put", other, "k", "v", "--wal-dir", wal).AssertRefused(3, "not in");

        Directory.Move(wal, wal + "-moved");
        Assert.Equal(Value(1), Hybrid("get", Db, "key", "--wal-dir", wal + "-moved").AssertSucceeded().Bytes);
        Assert.Equal(Value(2), Hybrid("get", other, "key").AssertSucceeded().Bytes);
    }

    [Theory]
    [InlineData(".tmp")]
    [InlineData(".hybrid-tmp")]
    public void A_checkpoint_deletes_nothing_that_has_its_staging_name(string suffix)
    {
        string source = Space.PathOf("data" + suffix);
        Ok("import", source, FileWith("id\n1\n"), "--key", "id");

        Hybrid("checkpoint", source, Space.PathOf("data")).AssertRefused(3, "in the checkpoint's way");

        Assert.Equal("""{"id":"1"}""", Ok("get", source, "1"));
    }

    private Outcome Run(string command, string directory)
    {
        string[] words = [.. command.Split(' ').Select(
            word => word switch { "NEW" => Space.PathOf("new"), "FILE" => Space.PathOf("in.csv"), _ => word })];
        return Hybrid([words[0], directory, .. words[1..]]);
    }
}
