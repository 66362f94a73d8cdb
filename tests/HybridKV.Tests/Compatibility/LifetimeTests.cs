using HybridKV.Databases;
using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Compatibility;

/// <summary>Most faults here would kill the test process. What is asserted is that the data is still whole.</summary>
public class LifetimeTests
{
    [Fact]
    public void Everything_can_be_disposed_twice()
    {
        using var scratch = new Scratch(Scratch.Tiny());
        RocksDb db = scratch.Open("other");
        db.Put(Sample.Key(0), Sample.Value(0));
        foreach (IDisposable each in
            new[] { db.NewIterator(), db.CreateSnapshot(), db.GetUpdatesSince(0), (IDisposable)db.GetColumnFamily("other"), db })
        {
            each.Dispose();
            each.Dispose();
        }

        using RocksDb reopened = scratch.Open("other");
        Assert.Equal(Sample.Value(0), reopened.Get(Sample.Key(0)));
    }

    [Theory]
    [MemberData(nameof(Scratch.Layouts), MemberType = typeof(Scratch))]
    public void A_close_during_background_work_loses_nothing(HybridLayout layout)
    {
        using var scratch = new Scratch(Scratch.Tiny(layout, 4 << 10, background: true));
        var expected = new SortedDictionary<int, int>();
        for (int round = 0, write = 0; round < 4; round++)
        {
            using RocksDb db = scratch.Open();
            Assert.Equal(expected.Values.Select(seed => Sample.Value(seed)), db.ReadAll().Select(entry => entry.Value));

            // The close comes as soon as settling has begun to move values.
            for (; db.Store().Counters.BytesMoved.Value == 0; write++)
            {
                Assert.True(write < 1_000_000, "Nothing settles.");
                int key = (int)((uint)write * 2654435761u % 997 % (uint)(1 + (write % 300)));
                db.Put(Sample.Key(key), Sample.Value(expected[key] = write));
            }
        }
    }

    [Fact]
    public void Callbacks_survive_forced_garbage_collections()
    {
        using var scratch = new Scratch(Scratch.Tiny());
        for (int round = 0; round < 3; round++)
        {
            using RocksDb db = scratch.Open();
            db.Put(Sample.Key(round), Sample.Value(round));
            using Iterator iterator = db.NewIterator();
            GC.Collect();
            GC.WaitForPendingFinalizers();
            db.CompactRange((byte[])null, null);
            db.Put(Sample.Key(-1), Sample.Value(-1));
            Assert.Equal(Sample.Value(round), iterator.SeekToLast().Value());
        }
    }

    [Fact]
    public void A_database_that_is_never_disposed_is_closed_by_its_finalizer()
    {
        using var scratch = new Scratch(Scratch.Tiny(background: true));
        var opener = new Thread(() =>
        {
            RocksDb leaked = scratch.Open();
            leaked.Put(Sample.Key(0), Sample.Value(0));
            GC.KeepAlive(leaked);
        });
        opener.Start();
        opener.Join();
        GC.Collect();
        GC.WaitForPendingFinalizers();
        using RocksDb db = scratch.Open();
        Assert.Equal(Sample.Value(0), db.Get(Sample.Key(0)));
    }

    [Fact]
    public async Task The_flush_before_a_collection_gets_past_a_family_whose_drop_is_under_way()
    {
        using var scratch = new Scratch(Scratch.Tiny());
        using RocksDb db = RocksDb.Open(Scratch.NewDbOptions().With("allow_fallocate=false"), scratch.Db, new ColumnFamilies());
        Task dropper = Task.Run(() =>
        {
            for (int round = 0; round < 20; round++)
            {
                ColumnFamilyHandle family = db.CreateColumnFamily(new ColumnFamilyOptions(), "other");
                db.Put(Sample.Key(0), Sample.Value(0), family);
                db.DropColumnFamily("other");
                ((IDisposable)family).Dispose();
            }
        });
        Exception fault = null;
        while (!dropper.IsCompleted && fault is null)
        {
            fault = Record.Exception(() => Database.Find(db.Handle).Flusher.FlushNow(_ => true));
        }

        await dropper;
        Assert.Null(fault);
    }

    [Fact]
    public void The_handle_of_a_dropped_family_can_be_destroyed_and_its_name_used_again()
    {
        using var scratch = new Scratch(Scratch.Tiny());
        using RocksDb db = scratch.Open("other");
        ColumnFamilyHandle dropped = db.GetColumnFamily("other");
        db.Put(Sample.Key(0), Sample.Value(0, 20_000), dropped);
        db.DropColumnFamily("other");
        db.Settle();
        Assert.Empty(scratch.ValueFiles());

        // Stock would still serve this read. The binding never destroys a dropped handle, so space cannot wait for that.
        Assert.StartsWith("IO error", Assert.Throws<RocksDbException>(() => db.Get(Sample.Key(0), dropped)).Message);
        ((IDisposable)dropped).Dispose();

        ColumnFamilyHandle created = db.CreateColumnFamily(new ColumnFamilyOptions(), "other");
        db.Put(Sample.Key(1), Sample.Value(1), created);
        Assert.Equal(Sample.Value(1), Assert.Single(db.ReadAll(created)).Value);
    }
}
