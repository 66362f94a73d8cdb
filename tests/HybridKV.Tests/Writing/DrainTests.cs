using System.Collections.Concurrent;
using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Writing;

/// <summary>How records get from the journal to their tables, and from there to the device.</summary>
public sealed class DrainTests : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly Scratch _scratch = new(null);
    private readonly FaultyDisk _disk;

    public DrainTests() => _disk = new FaultyDisk(_scratch.Db) { KeepsShadow = false };

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void A_writer_that_waits_for_a_journal_file_drains_other_tables_meanwhile()
    {
        _scratch.Options = Scratch.Tiny(fileBytes: 1 << 20, background: true).On(_disk);
        using RocksDb db = _scratch.Open();
        Load(db, 0, 5000, 200);
        using ManualResetEventSlim stuck = new(), helped = new();
        Thread writer = Thread.CurrentThread;
        bool wasHelped = false;
        _disk.Before = (call, name) =>
        {
            if (call != DiskCall.Write || !name.EndsWith(".hkv", StringComparison.Ordinal))
            {
                return;
            }

            if (Thread.CurrentThread != writer)
            {
                stuck.Set();
                wasHelped |= helped.Wait(Patience);
            }
            else if (stuck.IsSet)
            {
                helped.Set();
            }
        };

        int keys = 5000;
        for (; !helped.IsSet && keys < 500_000; keys += 100)
        {
            Load(db, keys, 100, 200);
        }

        _disk.Before = null;
        db.Store().Journal.Drain();
        Assert.True(wasHelped);
        Assert.All(Enumerable.Range(0, keys), key => Assert.Equal(Sample.Value(key), db.Get(Sample.ScatteredKey(key))));
    }

    [Fact]
    public void A_table_goes_to_the_device_once_and_whole_without_a_sync()
    {
        _scratch.Options = Scratch.Tiny(HybridLayout.Vlog, fileBytes: 8 << 20).On(_disk);
        ConcurrentQueue<(long Start, long Length)> stretches = [];
        using RocksDb db = _scratch.Open();
        Load(db, 0, 1, 40_000);
        string table = Assert.Single(_scratch.ValueFiles());
        _disk.OnWriteback = (path, start, length) => stretches.Enqueue(path == table ? (start, length) : default);
        Load(db, 1, 150, 40_000);
        db.Store().Catalog.Current.Single().Table.Seal();

        Assert.True(SpinWait.SpinUntil(() => stretches.Sum(each => each.Length) == new FileInfo(table).Length, Patience));
        long end = 0;
        Assert.All(stretches, each =>
        {
            Assert.Equal((end, 0), (each.Start, each.Start % 4096));
            end += each.Length;
        });
    }

    private static void Load(RocksDb db, int first, int count, int length) =>
        Enumerable.Range(first, count).ToList().ForEach(key => db.Put(Sample.ScatteredKey(key), Sample.Value(key, length)));
}
