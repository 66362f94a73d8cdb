using System.Diagnostics;
using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Faults;

public class RaceTests
{
    [Theory]
    [MemberData(nameof(Scratch.Layouts), MemberType = typeof(Scratch))]
    public void Concurrent_transfers_keep_their_total_under_snapshots_while_collection_runs(HybridLayout layout)
    {
        const int Accounts = 40;
        using var scratch = new Scratch(Scratch.Tiny(layout));
        using RocksDb db = scratch.Open();
        byte[][] keys = [.. Enumerable.Range(0, Accounts).Select(Sample.ScatteredKey)];
        Lock[] locks = [.. keys.Select(_ => new Lock())];
        Array.ForEach(keys, key => db.Put(key, Account(100)));

        Race(
            db,
            rounds: 400,
            workers: [Transfer, Transfer, Transfer],
            watchers:
            [
                () => Assert.Equal(100 * Accounts, db.ReadAll().Sum(entry => Balance(entry.Value))),
                () => Assert.Equal(100 * Accounts, db.MultiGet(keys).Sum(entry => Balance(entry.Value))),
                () =>
                {
                    using Snapshot snapshot = db.CreateSnapshot();
                    ReadOptions options = new ReadOptions().SetSnapshot(snapshot);
                    Assert.Equal(100 * Accounts, keys.Sum(key => Balance(db.Get(key, readOptions: options))));
                },
            ]);

        void Transfer(Random random)
        {
            int low = random.Next(Accounts - 1), high = random.Next(low + 1, Accounts), amount = random.Next(-20, 20);
            lock (locks[low])
            {
                lock (locks[high])
                {
                    using var batch = new WriteBatch();
                    db.Write(batch.Put(keys[low], Account(Balance(db.Get(keys[low])) - amount)).Put(keys[high],
                        Account(Balance(db.Get(keys[high])) + amount)));
                }
            }
        }
    }

    [Theory]
    [MemberData(nameof(Scratch.Layouts), MemberType = typeof(Scratch))]
    public void With_many_writers_tiny_files_and_constant_collection_no_value_dies_early_or_comes_back(HybridLayout layout)
    {
        using var scratch = new Scratch(Scratch.Tiny(layout, fileBytes: 2 << 10));
        using RocksDb db = scratch.Open();
        byte[][][] expected = [.. Enumerable.Range(0, 4).Select(_ => new byte[8][])];

        Race(db, rounds: 150, workers: [.. Enumerable.Range(0, 4).Select(Writer)],
            watchers: [() => db.CompactRange((byte[])null, null)]);

        Assert.Equal(
            expected.SelectMany(values => values).Where(value => value is not null), db.ReadAll().Select(entry => entry.Value));

        Action<Random> Writer(int writer) => random =>
        {
            int slot = random.Next(8);
            byte[] key = Sample.Key((writer * 8) + slot);
            Assert.Equal(expected[writer][slot], db.Get(key));
            if ((expected[writer][slot] = random.Next(4) == 0 ? null : Sample.Value(random.Next(), 600)) is { } value)
            {
                db.Put(key, value);
            }
            else
            {
                db.Remove(key);
            }
        };
    }

    [Fact]
    public void A_table_is_not_collected_while_its_pointer_is_on_its_way_to_the_index()
    {
        using var scratch = new Scratch(null);
        var disk = new FaultyDisk(scratch.Db);
        scratch.Options = Scratch.Tiny(fileBytes: 1 << 10).On(disk);
        using RocksDb db = scratch.Open();
        db.Put(Sample.Key(0), Sample.Value(0, 2000), writeOptions: new WriteOptions().SetSync(true));
        disk.Before = (call, name) =>
        {
            if (call == DiskCall.Sync && name.StartsWith("hybrid.journal", StringComparison.Ordinal))
            {
                // The value has filled and sealed its table, and nothing points to it yet.
                disk.Before = null;
                Assert.Empty(Values.Collecting.Census.Take(db.NewContext(), [.. db.Store().Catalog.Current], long.MaxValue));
            }
        };

        db.Put(Sample.Key(1), Sample.Value(1, 2000), writeOptions: new WriteOptions().SetSync(true));

        Assert.Null(disk.Before);
        db.Settle();
        Assert.Equal(Sample.Value(1, 2000), db.Get(Sample.Key(1)));
    }

    [Theory]
    [MemberData(nameof(Scratch.Layouts), MemberType = typeof(Scratch))]
    public void Closing_in_the_middle_of_background_work_loses_nothing(HybridLayout layout)
    {
        using var scratch = new Scratch(null);
        var disk = new FaultyDisk(scratch.Db) { KeepsShadow = false };
        scratch.Options = Scratch.Tiny(layout, background: true).On(disk);
        var history = new History(seed: 8);
        for (int open = 0; open < 3; open++)
        {
            using var working = new ManualResetEventSlim();
            using (RocksDb db = History.Open(scratch.Db))
            {
                history.AssertPrefix(db, history.Acknowledged);
                disk.Before = (call, _) =>
                    (call == DiskCall.Write && Thread.CurrentThread.Name == "HybridKV settler" ? working : null)?.Set();
                for (int write = 0; write < 400; write++)
                {
                    history.WriteNext(db, sync: false);
                }

                Assert.True(working.Wait(TimeSpan.FromMinutes(1)));
            }

            disk.Before = null;
        }

        using RocksDb last = History.Open(scratch.Db);
        history.AssertPrefix(last, history.Acknowledged);
        Assert.Null(last.Stats()["backgroundError"]);
    }

    [Fact]
    public void Many_databases_share_a_few_threads_and_one_memory_budget()
    {
        using var scratch = new Scratch(Scratch.Tiny(HybridLayout.Iam, background: true));
        RocksDb[] all = [.. Enumerable.Range(0, 24).Select(index => Scratch.OpenAt(scratch.PathOf($"db{index}")))];
        try
        {
            Array.ForEach(all,
                db => Enumerable.Range(0, 100).ToList().ForEach(key => db.Put(Sample.ScatteredKey(key), Sample.Value(key, 600))));
            Assert.True(SpinWait.SpinUntil(
                () => Array.TrueForAll(all, db => db.Store().Counters.BytesMoved.Value > 0), TimeSpan.FromMinutes(2)));

            Assert.All(all, db => Assert.Equal(100, db.ReadAll().Count));
            Assert.InRange(all.Select(db => db.Store().Settings.Memory).Distinct().Single().Indexes.Bytes, 1,
                scratch.Options.MemoryBudget / 4);
            if (OperatingSystem.IsLinux())
            {
                Assert.InRange(Process.GetCurrentProcess().Threads.Cast<ProcessThread>().Count(IsOurs), 1, 5);
            }
        }
        finally
        {
            Array.ForEach(all, db => db.Dispose());
        }

        static bool IsOurs(ProcessThread thread)
        {
            try
            {
                return File.ReadAllText($"/proc/self/task/{thread.Id}/comm").StartsWith("HybridKV ", StringComparison.Ordinal);
            }
            catch (IOException)
            {
                return false;
            }
        }
    }

    /// <summary>An account's record is large enough to be separated, and all of it follows from the balance.</summary>
    private static byte[] Account(int balance) => [.. BitConverter.GetBytes(balance), .. Sample.Value(balance, 400)];

    private static int Balance(byte[] account)
    {
        Assert.True(account.AsSpan().SequenceEqual(Account(BitConverter.ToInt32(account))));
        return BitConverter.ToInt32(account);
    }

    /// <summary>
    /// Watchers and the collector run for as long as any worker does, and workers until files have been collected.
    /// </summary>
    private static void Race(RocksDb db, int rounds, Action<Random>[] workers, Action[] watchers)
    {
        int steps = 0;
        using var failed = new CancellationTokenSource();
        Task working = Task.WhenAll(workers.Select((work, seed) => Start(() =>
        {
            var random = new Random(seed);
            for (int round = 1; round <= rounds && !failed.IsCancellationRequested; round++)
            {
                work(random);
                SpinWait.SpinUntil(() => Volatile.Read(ref steps) >= round / 25 || failed.IsCancellationRequested);
            }
        })));
        Task[] watching =
            [.. watchers.Append(() => _ = db.Step() | Interlocked.Increment(ref steps) > 0).Select(watch => Start(() =>
        {
            while (!working.IsCompleted)
            {
                watch();
                Thread.Yield();
            }
        }))];

        Task.WhenAll([working, .. watching]).GetAwaiter().GetResult();
        Assert.True(db.Stat("bytesReclaimed") > 0);
        Assert.Null(db.Stats()["backgroundError"]);

        Task Start(Action action)
        {
            Task task =
                Task.Factory.StartNew(action, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
            return task.ContinueWith(
                ended =>
                {
                    (ended.IsFaulted ? failed : null)?.Cancel();
                    ended.GetAwaiter().GetResult();
                },
                TaskScheduler.Default);
        }
    }
}
