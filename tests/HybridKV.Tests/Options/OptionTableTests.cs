using System.Text.RegularExpressions;
using HybridKV.Configuration;
using HybridKV.Tests.Compatibility.Functions;
using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Options;

public class OptionTableTests
{
    /// <summary>The C API has one object for the options of a database and of a family.</summary>
    private static readonly OptionScope[] Opening = [OptionScope.Database, OptionScope.Family];

    private static readonly Dictionary<string, OptionScope[]> Objects = new()
    {
        ["options"] = Opening,
        ["block_based_options"] = [OptionScope.Table],
        ["cuckoo_options"] = [OptionScope.Table],
        ["readoptions"] = [OptionScope.Read],
        ["wal_readoptions"] = [OptionScope.Read],
        ["writeoptions"] = [OptionScope.Write],
        ["flushoptions"] = [OptionScope.Flush],
        ["flushwaloptions"] = [OptionScope.Flush],
        ["compactoptions"] = [OptionScope.Compaction],
        ["compaction_options"] = [OptionScope.Compaction],
        ["universal_compaction_options"] = [OptionScope.Compaction],
        ["fifo_compaction_options"] = [OptionScope.Compaction],
        ["wait_for_compact_options"] = [OptionScope.Compaction],
        ["ingestexternalfileoptions"] = [OptionScope.Ingest],
        ["import_column_family_options"] = [OptionScope.Ingest],
    };

    [Fact]
    public void Every_option_that_rocksdb_writes_to_its_options_file_is_classed() => Assert.Empty(Unclassed(Written()));

    [Fact]
    public void Every_option_that_the_binding_can_set_is_classed() => Assert.Empty(Unclassed(Settable()));

    [Fact]
    public void That_check_notices_a_new_option() => Assert.Equal(["new"], Unclassed([(Opening, "new"), (Opening, "ttl")]));

    [Fact]
    public void Every_classed_option_exists_and_is_classed_once()
    {
        List<(OptionScope[] Scopes, string Name)> known = [.. Written(), .. Settable()];
        Assert.Empty(OptionTable.All
            .Where(row => !known.Exists(each => each.Name == row.Name && each.Scopes.Contains(row.Scope))).ToList()
            .ConvertAll(row => row.Name));
        Assert.Distinct(OptionTable.All.Select(row => (row.Scope, row.Name)));
    }

    [Fact]
    public void Every_option_that_is_followed_through_set_options_is_classed_as_honoured() => Assert.Empty(
        FamilySettings.Followed.Keys.Concat(DatabaseSettings.Followed.Keys)
            .Except(OptionTable.All.Where(row => row.Treatment == Treatment.Honoured).Select(row => row.Name)));

    [Fact]
    public void The_manual_names_every_option_that_concerns_values()
    {
        string page = File.ReadAllText(Path.Join(AppContext.BaseDirectory, "compatibility.md"));
        Assert.Empty(OptionTable.All.Where(row => row.Treatment != Treatment.NoConcern).Select(row => row.Name)
            .Except(Regex.Matches(page, @"`(\w+)`").Select(match => match.Groups[1].Value)));
    }

    private static List<string> Unclassed(IEnumerable<(OptionScope[] Scopes, string Name)> options) =>
    [
        .. options.Where(each => !OptionTable.All.Any(row => row.Name == each.Name && each.Scopes.Contains(row.Scope)))
            .Select(each => each.Name),
    ];

    private static IEnumerable<(OptionScope[], string)> Written()
    {
        using var scratch = new Scratch(null);
        var families = new ColumnFamilies
        {
            { "plain", new ColumnFamilyOptions().With("table_factory={id=PlainTable}") },
            { "cuckoo", new ColumnFamilyOptions().With("table_factory={id=CuckooTable}") },
        };
        RocksDb.Open(Scratch.NewDbOptions().With("allow_mmap_reads=true"), scratch.Db, families).Dispose();
        string[] sections = File.ReadAllText(HeldBackWal.NewestOptionsFile(scratch.Db)).Split("\n[")[2..];
        Assert.Equal(7, sections.Length);
        return
        [
            .. from section in sections
               let scope = section[0] switch { 'D' => OptionScope.Database, 'C' => OptionScope.Family, _ => OptionScope.Table }
               from Match option in Regex.Matches(section, @"^ +(\w+)=", RegexOptions.Multiline)
               select ((OptionScope[])[scope], option.Groups[1].Value),
        ];
    }

    /// <summary>Any function of an options object counts as a setter, unless its name shows that it is not.</summary>
    private static IEnumerable<(OptionScope[], string)> Settable() =>
        from function in Caller.Functions.Select(overloads => overloads.Key)
        from pair in Objects
        where function.StartsWith($"rocksdb_{pair.Key}_", StringComparison.Ordinal)
        let rest = function[$"rocksdb_{pair.Key}_".Length..]
        where !Regex.IsMatch(rest, "^(get|has|clear|canceled|statistics_get)_|^(create|create_copy|destroy)$|_(contains|count)$")
            || rest.StartsWith("set_", StringComparison.Ordinal)
        select (pair.Value, Regex.Replace(rest, "^(set|add)_|_(add|remove|clear)$", ""));
}
