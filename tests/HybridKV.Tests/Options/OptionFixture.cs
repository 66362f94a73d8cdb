using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Options;

/// <summary>
/// A store that is opened with options in RocksDB's text form, and filled in rounds that each replace every value.
/// </summary>
public abstract class OptionFixture : IDisposable
{
    private readonly List<object> _kept = [];

    internal Scratch Scratch { get; } = new(Scratch.Tiny());

    protected static FlushOptions Wait { get; } = new FlushOptions().SetWaitForFlush(true);

    protected static WriteOptions Unlogged => CrashRig.Unlogged;

    protected static WriteOptions Impatient { get; } = CreateImpatient();

    public void Dispose()
    {
        Scratch.Dispose();
        GC.SuppressFinalize(this);
    }

    protected static byte[] ValueOf(int key, int round = 0, int length = 200) => Sample.Value((round * 100_000) + key, length);

    protected static void Fill(
        RocksDb db, int keys, int round = 0, int length = 200, WriteOptions options = null, ColumnFamilyHandle family = null)
    {
        for (int key = 0; key < keys; key++)
        {
            db.Put(Sample.Key(key), ValueOf(key, round, length), family, options);
        }
    }

    protected static void AssertFilled(RocksDb db, int keys, int round = 0, int length = 200, ReadOptions options = null) =>
        Assert.All(Enumerable.Range(0, keys), key =>
            Assert.Equal(ValueOf(key, round, length), db.Get(Sample.Key(key), null, options)));

    /// <summary>Collects every dead value, but leaves undone the flush that would let their files go.</summary>
    protected static void CollectWithoutFlush(RocksDb db)
    {
        Values.ValueStore store = db.Store();
        store.Catalog.Current.ToList().ForEach(file => file.Table?.Seal());
        using var round = new Values.Settling.Round(db.NewContext());
        round.Rewrite(round.Files, Values.Settling.Weeding.All, Values.Cataloging.Placement.Base);
        round.Commit();
        Assert.NotEmpty(store.Catalog.Fallbacks);
    }

    protected static void Await(Func<bool> condition) => Assert.True(SpinWait.SpinUntil(condition, TimeSpan.FromSeconds(60)));

    protected static void AwaitCompactions(RocksDb db, bool closes = false)
    {
        nint options = Native.Instance.rocksdb_wait_for_compact_options_create();
        Native.Instance.rocksdb_wait_for_compact_options_set_close_db(options, closes ? (byte)1 : (byte)0);
        Native.Instance.rocksdb_wait_for_compact(db.Handle, options);
        Native.Instance.rocksdb_wait_for_compact_options_destroy(options);
    }

    /// <summary>The binding's options free themselves in a finalizer, even in the middle of a call that uses them.</summary>
    protected T Keep<T>(T options)
    {
        _kept.Add(options);
        return options;
    }

    protected DbOptions OptionsOf(string text = "") => Keep(Scratch.NewDbOptions().With(text));

    protected RocksDb Open(string text = "", string path = null) => RocksDb.Open(OptionsOf(text), path ?? Scratch.Db);

    protected ReadOptions Reading(Action<nint> set)
    {
        ReadOptions options = Keep(new ReadOptions());
        set(options.Handle);
        return options;
    }

    protected void OnStock(Action action)
    {
        (HybridOptions own, Scratch.Options) = (Scratch.Options, null);
        action();
        Scratch.Options = own;
    }

    /// <summary>The directory as a killed process would leave it. Nothing may be running in the background.</summary>
    protected string Copy(string name, Func<string, bool> isLost = null)
    {
        string copy = Directory.CreateDirectory(Scratch.PathOf(name)).FullName;
        foreach (string file in Directory.GetFiles(Scratch.Db).Where(file => !file.EndsWith("LOCK", StringComparison.Ordinal)))
        {
            if (isLost?.Invoke(file) != true)
            {
                File.Copy(file, Path.Join(copy, Path.GetFileName(file)));
            }
        }

        return copy;
    }

    private static WriteOptions CreateImpatient()
    {
        var options = new WriteOptions();
        Native.Instance.rocksdb_writeoptions_set_no_slowdown(options.Handle, 1);
        return options;
    }
}
