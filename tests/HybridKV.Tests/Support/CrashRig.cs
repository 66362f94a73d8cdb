using RocksDbSharp;

namespace HybridKV.Tests.Support;

/// <summary>
/// A store on the simulated disk that takes numbered writes: a large put, a small put and a merge, by turns. Each takes one
/// sequence number. The merges add 1 to a sum, so one that is lost or applied twice shows. Unless background work is on,
/// nothing flushes RocksDB's WAL unasked, and so the last writes are only in the journal.
/// </summary>
internal sealed class CrashRig : IDisposable
{
    public const string Merged = "merged";

    private static readonly byte[] Sum = "sum"u8.ToArray();

    private readonly HybridOptions _options;
    private int _paths;

    /// <param name="dbOptions">RocksDB's options, in its text form.</param>
    /// <param name="change">Changes the plugin's options.</param>
    public CrashRig(string dbOptions = "", Func<HybridOptions, HybridOptions> change = null)
    {
        _options = Scratch.Tiny(fileBytes: 1 << 20);
        (_options, DbOptions, Disk) = (change?.Invoke(_options) ?? _options, dbOptions, new FaultyDisk(Scratch.Db));
        Db = Open(Disk);
    }

    public static WriteOptions Synced { get; } = new WriteOptions().SetSync(true);

    public static WriteOptions Unlogged { get; } = new WriteOptions().DisableWal(1);

    /// <summary>After a range delete in such a family, RocksDB begins a new WAL file and flushes nothing.</summary>
    public static ColumnFamilyOptions MergedOptions => new ColumnFamilyOptions()
        .With("memtable_max_range_deletions=1;max_write_buffer_number=200;min_write_buffer_number_to_merge=100")
        .SetDisableAutoCompactions(1).SetWriteBufferSize(1 << 20).SetUint64addMergeOperator();

    public Scratch Scratch { get; } = new(null);

    /// <summary>Applies to the next open.</summary>
    public string DbOptions { get; set; }

    public FaultyDisk Disk { get; private set; }

    public RocksDb Db { get; private set; }

    /// <summary>How many numbered writes have been acknowledged.</summary>
    public int Count { get; set; }

    public static byte[] ValueOf(int number) => Sample.Value(number, number % 3 == 0 ? 200 : 8);

    /// <summary>Asserts that the numbered writes which a store holds are exactly these, once each.</summary>
    public static void AssertHolds(RocksDb db, IEnumerable<int> numbers)
    {
        Assert.Equal(
            numbers.Where(number => number % 3 != 2).Select(number => Describe(Sample.Key(number), ValueOf(number))),
            db.ReadAll().Where(entry => entry.Key[0] == 'k').Select(entry => Describe(entry.Key, entry.Value)));
        Assert.Equal(
            numbers.Count(number => number % 3 == 2),
            db.Get(Sum, db.GetColumnFamily(Merged)) is { } sum ? BitConverter.ToInt64(sum) : 0);

        static string Describe(byte[] key, byte[] value) =>
            $"{System.Text.Encoding.ASCII.GetString(key)}={Convert.ToHexString(value)}";
    }

    public void AssertWhole(RocksDb db = null) => AssertHolds(db ?? Db, Enumerable.Range(0, Count));

    public void Write(int count, WriteOptions options = null)
    {
        for (int end = Count + count; Count < end; Count++)
        {
            if (Count % 3 == 2)
            {
                Db.Merge(Sum, BitConverter.GetBytes(1L), Db.GetColumnFamily(Merged), options);
            }
            else
            {
                Db.Put(Sample.Key(Count), ValueOf(Count), writeOptions: options);
            }
        }
    }

    public void FlushWal(bool sync) => Native.Instance.rocksdb_flush_wal(Db.Handle, sync ? (byte)1 : (byte)0);

    public string NewPath() => Scratch.PathOf($"copy{Interlocked.Increment(ref _paths)}");

    public FaultyDisk Kill() => Disk.Kill(NewPath());

    /// <summary>Loses all that was not synced, in RocksDB's WAL too.</summary>
    public FaultyDisk CutPower() => Disk.CutPower(NewPath(), new Random(0), chance: 0, cutsWal: true);

    /// <summary>Recovers a crash, and goes on with that store in place of this one.</summary>
    public void GoOnFrom(FaultyDisk image)
    {
        Db.Dispose();
        (Disk, Db) = (image, Open(image));
    }

    public void AssertRecoversWhole(FaultyDisk image)
    {
        using RocksDb recovered = Open(image);
        AssertWhole(recovered);
    }

    public RocksDb Open(FaultyDisk disk)
    {
        Scratch.Options = _options.On(disk);
        return RocksDb.Open(NewDbOptions(), disk.Directory, FamiliesIn(disk.Directory));
    }

    public RocksDb OpenReadOnly(string path) =>
        RocksDb.OpenReadOnly(NewDbOptions(), path, FamiliesIn(path), errIfLogFileExists: false);

    public RocksDb OpenSecondary(string path) => RocksDb.OpenAsSecondary(NewDbOptions(), path, NewPath(), FamiliesIn(path));

    public void Dispose()
    {
        Disk.Before = null;
        Db.Dispose();
        Scratch.Dispose();
    }

    private static ColumnFamilies FamiliesIn(string path)
    {
        var families = new ColumnFamilies { { Merged, MergedOptions } };
        if (File.Exists(Path.Join(path, "CURRENT")))
        {
            RocksDb.ListColumnFamilies(new DbOptions(), path).Except(["default", Merged]).ToList()
                .ForEach(name => families.Add(name, new ColumnFamilyOptions()));
        }

        return families;
    }

    private DbOptions NewDbOptions() => Scratch.NewDbOptions().With($"max_file_opening_threads=1;{DbOptions}");
}
