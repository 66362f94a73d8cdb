using HybridKV.Values.Cataloging;
using HybridKV.Values.Files;
using HybridKV.Values.Landing;

namespace HybridKV.Tests.Writing;

/// <summary>Settling looks more than once at whether a table is quiet, so the answer must not go back.</summary>
public class SealedTableTests
{
    // Without a record, the table never reaches its file or its store.
    private readonly Table _table = ValueFile.NewTable(
        1,
        new SharedHandle(null, "unused", writable: true, ofStore: null),
        file => new Table(file, 0, null, isHardDisk: false)).Table;

    [Fact]
    public void A_table_is_quiet_once_it_is_sealed_and_its_last_writer_has_left()
    {
        Assert.False(_table.IsQuiet);
        Assert.True(_table.TryEnter());
        Assert.True(_table.TryEnter());

        _table.Seal();
        _table.Seal();
        Assert.False(_table.TryEnter());
        _table.Leave();
        Assert.False(_table.IsQuiet);
        _table.Leave();

        Assert.True(_table.IsQuiet);
    }

    [Fact]
    public void A_quiet_table_stays_quiet_while_it_turns_writers_away()
    {
        _table.Seal();
        int entered = 0, stirred = 0;
        var writer = new Thread(() => entered = Enumerable.Range(0, 20_000_000).Count(_ => _table.TryEnter()));

        writer.Start();
        while (writer.IsAlive)
        {
            stirred += _table.IsQuiet ? 0 : 1;
        }

        writer.Join();
        Assert.Equal((0, 0), (entered, stirred));
    }
}
