using HybridKV.Tests.Support;
using HybridKV.Writing;
using RocksDbSharp;

namespace HybridKV.Tests.Writing;

/// <summary>Writes take turns under one lock, and none of them may keep the others from it.</summary>
public class WriteOrderTests
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    [Fact]
    public void A_thread_that_has_waited_long_goes_before_one_that_comes_straight_back()
    {
        var order = new Lock();
        var turnstile = new Turnstile(order);
        List<string> turns = [];
        turnstile.Enter();
        var waiter = new Thread(() => Take("waiter"));
        waiter.Start();

        // The lock is re-entrant, so this succeeds until the waiter is overdue.
        Assert.True(SpinWait.SpinUntil(() => !turnstile.TryEnter() || Exit(), Patience));
        order.Exit();
        Assert.False(turnstile.TryEnter() && turns.Count == 0);
        waiter.Join();
        Assert.Equal(["waiter"], turns);

        bool Exit()
        {
            order.Exit();
            return false;
        }

        void Take(string name)
        {
            turnstile.Enter();
            turns.Add(name);
            order.Exit();
        }
    }

    [Fact]
    public void A_write_of_low_priority_is_paced_by_rocksdb_before_it_takes_its_place()
    {
        using var scratch = new Scratch(Scratch.Tiny(fileBytes: 1 << 20));
        using RocksDb db = scratch.Open();
        db.Put(Sample.Key(0), Sample.Value(0));
        var low = new WriteOptions();
        Native.Instance.rocksdb_writeoptions_set_low_pri(low.Handle, 1);

        // With nothing to wait for, it is an ordinary write that takes one sequence number.
        ulong before = db.GetLatestSequenceNumber();
        db.Put(Sample.Key(1), Sample.Value(1), writeOptions: low);
        db.Put(Sample.Key(2), Sample.Value(2, 8), writeOptions: low);
        Assert.Equal(before + 2, db.GetLatestSequenceNumber());

        // RocksDB counts each write that it is given, so the stand-in shows that the waiting is done outside the order.
        Lock order = db.Store().Journal.Order;
        string WritesSoFar() => db.GetProperty("rocksdb.dbstats").Split("Cumulative writes: ")[1].Split(' ')[0];
        string writes = WritesSoFar();
        var writer = new Thread(() => db.Put(Sample.Key(3), Sample.Value(3), writeOptions: low));
        lock (order)
        {
            writer.Start();
            Assert.True(SpinWait.SpinUntil(() => WritesSoFar() != writes, Patience));
            Assert.Null(db.Get(Sample.Key(3)));
        }

        writer.Join();
        Assert.Equal(Sample.Value(3), db.Get(Sample.Key(3)));
    }

    [Fact]
    public void A_synced_writer_that_is_interrupted_while_it_waits_is_committed_and_interrupted_afterwards()
    {
        using var scratch = new Scratch(null);
        var disk = new FaultyDisk(scratch.Db) { KeepsShadow = false };
        scratch.Options = Scratch.Tiny(HybridLayout.Vlog).On(disk);
        using RocksDb db = scratch.Open();
        WriteOptions synced = new WriteOptions().SetSync(true);
        db.Put(Sample.Key(0), Sample.Value(0), writeOptions: synced);
        Exception afterwards = null;
        var follower = new Thread(() =>
        {
            db.Put(Sample.Key(2), Sample.Value(2), writeOptions: synced);
            afterwards = Record.Exception(() => Thread.Sleep(Patience));
        });
        disk.Before = (call, _) =>
        {
            if (call == DiskCall.Sync)
            {
                disk.Before = null;
                follower.Start();
                SpinWait.SpinUntil(() => follower.ThreadState.HasFlag(ThreadState.WaitSleepJoin));
                follower.Interrupt();
            }
        };
        db.Put(Sample.Key(1), Sample.Value(1), writeOptions: synced);
        follower.Join();

        Assert.IsType<ThreadInterruptedException>(afterwards);
        db.Put(Sample.Key(3), Sample.Value(3), writeOptions: synced);
        Assert.Equal(4, db.ReadAll().Count);
    }

    [Fact]
    public void A_single_delete_under_a_ttl_survives_a_kill()
    {
        using var scratch = new Scratch(null);
        var disk = new FaultyDisk(scratch.Db);
        scratch.Options = Scratch.Tiny().On(disk);
        using RocksDb db = RocksDb.OpenWithTtl(Scratch.NewDbOptions(), scratch.Db, ttlSeconds: 1000);
        db.Put(Sample.Key(0), Sample.Value(0));
        var options = new WriteOptions();
        Native.Instance.rocksdb_singledelete(db.Handle, options.Handle, Sample.Key(0), (nuint)Sample.Key(0).Length);
        db.Put(Sample.Key(1), Sample.Value(1), writeOptions: options);

        FaultyDisk killed = disk.Kill(scratch.PathOf("killed"));
        scratch.Options = scratch.Options.On(killed);
        using RocksDb recovered = RocksDb.OpenWithTtl(Scratch.NewDbOptions(), killed.Directory, ttlSeconds: 1000);
        Assert.Equal([Sample.Value(1)], recovered.ReadAll().Select(entry => entry.Value));
    }

    [Fact]
    public void Drains_on_other_threads_lose_nothing_while_the_journal_turns()
    {
        using var scratch = new Scratch((Scratch.Tiny(fileBytes: 1 << 20, background: true) with { MapJournal = false })
            .Tuned(settings => settings with { JournalBytes = 16 << 10 }));
        using (RocksDb db = scratch.Open())
        {
            Task writer = Task.Run(() => Enumerable.Range(0, 20_000).ToList().ForEach(
                key => db.Put(Sample.ScatteredKey(key), Sample.Value(key))));
            Parallel.For(0, 3, _ => SpinWait.SpinUntil(() =>
            {
                db.Store().Journal.Drain();
                return writer.IsCompleted;
            }));
            Assert.Null(writer.Exception);
        }

        using RocksDb reopened = scratch.Open();
        Assert.All(Enumerable.Range(0, 20_000), key => Assert.Equal(Sample.Value(key), reopened.Get(Sample.ScatteredKey(key))));
    }
}
