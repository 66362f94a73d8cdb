using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Monitoring;

/// <summary>RocksDB's LOG and <see cref="HybridPlugin.Describe"/> say what is under the plugin, and what is not.</summary>
public sealed class AnnouncementTests : IDisposable
{
    private readonly Scratch _scratch = new(Scratch.Tiny());

    private string Log => File.ReadAllText(Path.Join(_scratch.Db, "LOG"));

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("info_log_level=INFO_LEVEL")]
    [InlineData("max_log_file_size=20000")]
    public void Both_name_an_open_database_and_a_family_that_is_created_inline(string logging)
    {
        string[] expected =
        [
            "with RocksDbSharp 11.12.0.7641 and the program's own engine.",
            $"'{_scratch.Db}' is under the plugin, with the auto layout for values from 32 bytes.",
            $"'{_scratch.Db}': family '100%s and more' stays inline, because it uses FIFO compaction.",
        ];
        using (RocksDb db = RocksDb.Open(Scratch.NewDbOptions().With(logging), _scratch.Db, new ColumnFamilies()))
        {
            db.CreateColumnFamily(new ColumnFamilyOptions().SetCompactionStyle(Compaction.Fifo), "100%s\nand more");

            Assert.All(expected, line => Assert.Contains(line, Log));
            Assert.All(expected, line => Assert.Contains(line, HybridPlugin.Describe()));
        }

        Assert.DoesNotContain(_scratch.Db, HybridPlugin.Describe());
    }

    [Fact]
    public void The_log_goes_where_the_options_say_and_is_closed_with_the_database()
    {
        string elsewhere = _scratch.PathOf("logs");
        RocksDb.Open(Scratch.NewDbOptions().SetDbLogDir(elsewhere), _scratch.Db).Dispose();

        string log = Assert.Single(Directory.GetFiles(elsewhere));
        Assert.Contains("is under the plugin", File.ReadAllText(log));
        Assert.Contains("Shutdown complete", File.ReadAllText(log));
        Assert.Empty(Directory.GetFiles(_scratch.Db, "LOG*"));
        Assert.DoesNotContain(log, OpenFiles());
    }

    [Fact]
    public void A_read_only_open_starts_no_log()
    {
        _scratch.Open().Dispose();
        string before = Log;

        RocksDb.OpenReadOnly(new DbOptions(), _scratch.Db, false).Dispose();

        Assert.Equal(before, Log);
    }

    [Fact]
    public void A_database_that_is_left_on_stock_is_named_with_the_reason_until_it_comes_under_the_plugin()
    {
        string line = $"'{_scratch.Db}' is on stock RocksDB, because the plugin's options leave it there.";
        _scratch.Options = null;
        _scratch.Open().Dispose();
        Assert.Contains(line, HybridPlugin.Describe());

        _scratch.Options = Scratch.Tiny();
        _scratch.Open().Dispose();
        Assert.DoesNotContain(line, HybridPlugin.Describe());
    }

    private static IEnumerable<string> OpenFiles() =>
        OperatingSystem.IsLinux() ? Directory.GetFiles("/proc/self/fd").Select(file => new FileInfo(file).LinkTarget) : [];
}
