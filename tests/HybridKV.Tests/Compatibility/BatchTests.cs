using HybridKV.Interception;
using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Compatibility;

public sealed class BatchTests : IDisposable
{
    private readonly Scratch _scratch = new(Scratch.Tiny());

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void The_callers_batch_is_unchanged_and_can_go_to_a_stock_database_next()
    {
        using var stock = new Scratch(null);
        using RocksDb db = _scratch.Open(), other = stock.Open();
        using var batch = new WriteBatch();
        byte[] before = batch.Put(Sample.Key(0), Sample.Value(0)).Delete(Sample.Key(1)).ToBytes();
        db.Write(batch);
        Assert.Equal(before, batch.ToBytes());
        other.Write(batch);
        Assert.Equal(Sample.Value(0), other.Get(Sample.Key(0)));
    }

    [Fact]
    public void The_callers_options_are_unchanged_and_can_open_a_stock_database_next()
    {
        using var stock = new Scratch(null);
        DbOptions options = Scratch.NewDbOptions().With("avoid_flush_during_recovery=true");

        // More than the fields that the plugin sets on its copy, and less than the whole object.
        byte[] before = Block.View(options.Handle, 1024).ToArray();
        using (RocksDb db = RocksDb.Open(options, _scratch.Db))
        {
            db.Put(Sample.Key(0), Sample.Value(0));
        }

        Assert.Equal(before, Block.View(options.Handle, 1024).ToArray());
        Assert.Equal(1, Native.Instance.rocksdb_options_get_avoid_flush_during_recovery(options.Handle));
        using RocksDb other = RocksDb.Open(options, stock.Db);
        Assert.Null(other.GetProperty("hybrid.stats"));
    }

    [Fact]
    public void The_log_gives_real_values_that_a_stock_replica_can_apply()
    {
        using var stock = new Scratch(null);
        using RocksDb db = _scratch.Open(), replica = stock.Open();
        using var batch = new WriteBatch();
        db.Put(Sample.Key(0), Sample.Value(0));
        batch.Put(Sample.Key(1), Sample.Value(1)).PutLogData([1, 2], 2).DeleteRange(Sample.Key(1), 11, Sample.Key(2), 11);
        db.Write(batch.Put(Sample.Key(2), Sample.Value(2)).Put(Sample.Key(3), Sample.Value(3, 1)));

        using TransactionLogIterator log = db.GetUpdatesSince(0);
        for (; log.Valid(); log.Next())
        {
            using WriteBatch logged = log.GetBatch(out ulong sequence);
            Assert.Equal(replica.GetLatestSequenceNumber() + 1, sequence);
            replica.Write(logged);
        }

        Assert.Equal([Sample.Value(0), Sample.Value(2), Sample.Value(3, 1)], replica.ReadAll().Select(entry => entry.Value));
    }

    [Fact]
    public void An_iterator_gives_no_pointer_when_its_batch_takes_the_current_key()
    {
        using RocksDb db = _scratch.Open();
        using var batch = new WriteBatchWithIndex();
        db.Put(Sample.Key(0), Sample.Value(0));
        using Iterator iterator = batch.NewIterator(db.NewIterator()).SeekToFirst();
        batch.Put(Sample.Key(0), Sample.Value(1));
        Assert.Equal(Sample.Value(0), iterator.Value());
    }

    [Fact]
    public void An_iterator_keeps_its_place_when_a_batch_is_laid_over_it()
    {
        using var stock = new Scratch(null);
        Assert.Equal(KeyAfterLaying(stock), KeyAfterLaying(_scratch));

        static byte[] KeyAfterLaying(Scratch scratch)
        {
            using RocksDb db = scratch.Open();
            using var batch = new WriteBatchWithIndex();
            Enumerable.Range(0, 20).ToList().ForEach(number => db.Put(Sample.Key(number), Sample.Value(number)));
            Iterator below = db.NewIterator().SeekToFirst();
            Enumerable.Range(0, 4).ToList().ForEach(_ => below.Next().Value());
            using Iterator iterator = batch.NewIterator(below);
            return iterator.Key();
        }
    }
}
