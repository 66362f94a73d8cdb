using HybridKV.Tests.Support;
using HybridKV.Values.Records;
using RocksDbSharp;

namespace HybridKV.Tests.Compatibility;

public sealed class TtlTests : IDisposable
{
    private readonly Scratch _scratch = new(Scratch.Tiny(fileBytes: 4 << 10));
    private readonly DbOptions _options = Scratch.NewDbOptions();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void Values_survive_collection_and_a_reopen()
    {
        using (RocksDb db = RocksDb.OpenWithTtl(_options, _scratch.Db, 3600))
        {
            for (int write = 0; write < 300; write++)
            {
                db.Put(Sample.Key(write % 3 == 0 ? write : 0), Sample.Value(write));
            }

            db.Settle();
            Assert.True(db.Stat("bytesMoved") > 0);
        }

        using RocksDb reopened = RocksDb.OpenWithTtl(_options, _scratch.Db, 3600);
        Assert.Equal(
            Enumerable.Range(1, 99).Select(number => Sample.Value(3 * number)),
            reopened.ReadAll().Skip(1).Select(entry => entry.Value));
    }

    [Fact]
    public void An_expired_value_goes_at_a_compaction_and_gives_its_space_back()
    {
        using RocksDb db = RocksDb.OpenWithTtl(_options, _scratch.Db, 1);
        db.Put(Sample.Key(0), Sample.Value(0, 10_000));
        Assert.NotEmpty(_scratch.ValueFiles());
        Thread.Sleep(TimeSpan.FromSeconds(2.1));
        Assert.Equal(Sample.Value(0, 10_000), db.Get(Sample.Key(0)));

        // The first may only move the new file down, unfiltered.
        db.CompactRange((byte[])null, null);
        db.CompactRange((byte[])null, null);
        db.Settle();
        Assert.Null(db.Get(Sample.Key(0)));
        Assert.Empty(_scratch.ValueFiles());
    }

    [Fact]
    public void A_value_that_looks_like_a_pointer_with_its_timestamp_reads_back()
    {
        using RocksDb db = RocksDb.OpenWithTtl(_options, _scratch.Db, 3600);
        db.Put(Sample.Key(0), Sample.Value(0));
        byte[] forged = new byte[ValuePointer.Size + 4];
        new ValuePointer(new BirthAddress(1, 0), 100, 80).WriteTo(forged, db.Store().Mark);
        db.Put(Sample.Key(1), forged);
        Assert.Equal(forged, db.Get(Sample.Key(1)));
        Assert.Equal(forged, db.MultiGet([Sample.Key(1)])[0].Value);
        Assert.Equal(forged, db.ReadAll()[1].Value);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Read_only_and_secondary_instances_show_each_value_with_its_timestamp_as_on_stock(bool isPrimaryKilled)
    {
        var disk = new FaultyDisk(_scratch.Db);
        _scratch.Options = Scratch.Tiny(fileBytes: 1 << 20).On(disk);
        using RocksDb db = RocksDb.OpenWithTtl(_options, _scratch.Db, 3600);
        using RocksDb early = RocksDb.OpenAsSecondary(_options, _scratch.Db, _scratch.PathOf("early"));
        byte[][] values = [.. Enumerable.Range(0, 40).Select(number => Sample.Value(number, number % 4 == 0 ? 8 : 200))];
        values.Index().ToList().ForEach(each => db.Put(Sample.Key(each.Index), each.Item));
        string path = isPrimaryKilled ? disk.Kill(_scratch.PathOf("killed")).Directory : _scratch.Db;

        using RocksDb reader = RocksDb.OpenReadOnly(_options, path, errorIfLogFileExists: false);
        using RocksDb secondary = RocksDb.OpenAsSecondary(_options, path, _scratch.PathOf("secondary"));
        early.TryCatchUpWithPrimary();

        Assert.All([reader, secondary, early], each =>
        {
            Assert.Equal(values, each.ReadAll().Select(entry => entry.Value[..^4]));
            Assert.Equal(values[1], each.MultiGet([Sample.Key(1)])[0].Value[..^4]);
            Assert.InRange(
                DateTimeOffset.UtcNow.ToUnixTimeSeconds() - BitConverter.ToInt32(each.Get(Sample.Key(1)), 200), 0, 600);
            Assert.Equal(db.Stat("liveBytes"), each.Stat("liveBytes"));
        });
    }

    [Theory]
    [InlineData(true, "with a TTL")]
    [InlineData(false, "without a TTL")]
    public void Pointers_are_read_only_as_they_were_written(bool hasTtl, string message)
    {
        using (RocksDb db = Open(hasTtl))
        {
            db.Put(Sample.Key(0), Sample.Value(0));
        }

        Assert.Contains($"was written {message}", Assert.Throws<RocksDbException>(() => Open(!hasTtl)).Message);

        RocksDb Open(bool withTtl) =>
            withTtl ? RocksDb.OpenWithTtl(_options, _scratch.Db, 3600) : RocksDb.Open(_options, _scratch.Db);
    }
}
