using System.Diagnostics;
using System.Text.Json.Nodes;
using HybridKV.Compare;
using HybridKV.Compare.Engines;
using HybridKV.Compare.Machine;
using HybridKV.Compare.Running;
using RocksDbSharp;

namespace HybridKV.Studies;

/// <summary>What a stretch of work cost. Device writes are NaN where the system does not count them.</summary>
internal readonly record struct Cost(double Seconds, double DeviceWrites);

/// <summary>The mean of some scans.</summary>
internal readonly record struct ScanCost(double Milliseconds, double Reads);

/// <summary>
/// One store in a directory of its own, tuned as the comparison tunes it. A value is its key's record number and bytes that
/// follow from it, so that every value read can be checked.
/// </summary>
internal sealed class Subject : IDisposable
{
    private readonly Bench _bench;
    private readonly Keys _keys;
    private readonly HybridOptions? _plugin;
    private readonly ScratchDirectory _directory;
    private readonly byte[] _key = new byte[Keys.MaxLength];
    private readonly byte[] _value = new byte[Bench.ValueBytes];
    private readonly FlushOptions _flush = new();
    private DbOptions _options;

    /// <param name="bench">The size and the disk.</param>
    /// <param name="plugin">Null for stock RocksDB.</param>
    /// <param name="keys">The kind of keys.</param>
    public Subject(Bench bench, HybridOptions? plugin, Keys keys)
    {
        (_bench, _plugin, _keys, _directory) = (bench, plugin, keys, new ScratchDirectory(bench.Disk.Directory));
        PageCache.Drain(_directory.Path);
        HybridPlugin.Enable(_ => plugin);
        Db = RocksDb.Open(_options = NewOptions(), _directory.Path);
    }

    public RocksDb Db { get; private set; }

    /// <summary>The directory's size, as a multiple of the values.</summary>
    public double Space => new DirectoryInfo(_directory.Path).GetFiles().Sum(LengthOf) / _bench.DataBytes;

    public JsonNode? Stats => Db.GetProperty("hybrid.stats") is { } json ? JsonNode.Parse(json) : null;

    public static Cost Measure(Action work)
    {
        (long started, DeviceCounters? before) = (Stopwatch.GetTimestamp(), DeviceCounters.Sample());
        work();
        return new Cost(
            Stopwatch.GetElapsedTime(started).TotalSeconds, (DeviceCounters.Sample()?.Written - before?.Written) ?? double.NaN);
    }

    /// <summary>Runs some work, and returns the largest value that a gauge showed meanwhile.</summary>
    public static double Peak(Func<double> gauge, Action work)
    {
        double peak = gauge();
        var timer = new Timer(_ => peak = Math.Max(peak, gauge()), null, dueTime: 0, period: 50);
        try
        {
            work();
        }
        finally
        {
            timer.DisposeAsync().AsTask().Wait();
        }

        return peak;
    }

    public Cost Load() => Measure(() =>
    {
        ForEachRecord(Put);
        Settle();
    });

    /// <summary>Writes this multiple of the store's values, to uniformly chosen keys.</summary>
    public Cost Overwrite(double times) => Measure(() =>
    {
        var random = new Random(1);
        for (long write = 0; write < times * _bench.Records; write++)
        {
            _bench.Cancellation.ThrowIfCancellationRequested();
            Put(random.Next(_bench.Records));
        }
    });

    public void DeleteAll() => ForEachRecord(record => Db.Remove(KeyOf(record)));

    public void Settle()
    {
        Db.Flush(_flush);
        RocksStore.WaitForCompactions(Db);
        if (_plugin is not null)
        {
            HybridEngine.WaitUntilIdle(Db);
        }
    }

    /// <summary>Leaves the store alone for 30 s, or until its size has stood still for 7. Returns its space.</summary>
    public double Rest()
    {
        List<double> sizes = [Space];
        while (sizes.Count <= 30 && (sizes.Count <= 7 || sizes[^8] != sizes[^1]))
        {
            _bench.Cancellation.WaitHandle.WaitOne(TimeSpan.FromSeconds(1));
            _bench.Cancellation.ThrowIfCancellationRequested();
            sizes.Add(Space);
        }

        return sizes[^1];
    }

    /// <summary>Returns the seconds that opening took.</summary>
    public double Reopen(bool cold)
    {
        Db.Dispose();
        if (cold && _bench.Disk.IsObservable)
        {
            PageCache.Evict(_directory.Path);
        }

        return Measure(() => Db = RocksDb.Open(_options = NewOptions(), _directory.Path)).Seconds;
    }

    /// <summary>Scans from each record's key.</summary>
    public ScanCost Scan(IReadOnlyList<int> starts, int length)
    {
        long before = (long?)Stats?["reads"] ?? 0;
        Cost cost = Measure(() =>
        {
            foreach (int start in starts)
            {
                _bench.Cancellation.ThrowIfCancellationRequested();
                using Iterator iterator = Db.NewIterator().Seek(KeyOf(start));
                for (int step = 0; step < length && iterator.Valid(); step++, iterator.Next())
                {
                    Check(iterator.GetKeySpan(), iterator.GetValueSpan());
                }
            }
        });
        return new ScanCost(cost.Seconds * 1000 / starts.Count, (double)(((long?)Stats?["reads"] ?? 0) - before) / starts.Count);
    }

    /// <summary>The median of seven scans, each after an eviction and a reopen.</summary>
    public ScanCost ColdScan(IEnumerable<int> starts, int length) => starts.Take(7).Select(start =>
    {
        Reopen(cold: true);
        return Scan([start], length);
    }).OrderBy(scan => scan.Milliseconds).ElementAt(3);

    public int[] RandomRecords(int count, int seed = 2)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, count).Select(_ => random.Next(_bench.Records))];
    }

    public int FirstRecord()
    {
        using Iterator iterator = Db.NewIterator().SeekToFirst();
        return BitConverter.ToInt32(iterator.GetValueSpan());
    }

    /// <summary>The records that follow one in key order.</summary>
    public int[] RecordsFrom(int start, int count)
    {
        List<int> records = [];
        using Iterator iterator = Db.NewIterator().Seek(KeyOf(start));
        for (; records.Count < count && iterator.Valid(); iterator.Next())
        {
            records.Add(BitConverter.ToInt32(iterator.GetValueSpan()));
        }

        return [.. records];
    }

    public void Dispose()
    {
        Db.Dispose();
        GC.KeepAlive(_options);
        _directory.Dispose();
    }

    private static long LengthOf(FileInfo file) => file.Exists ? file.Length : 0;

    private DbOptions NewOptions() => RocksTuning.Options(
        new EngineSettings(HybridLayout.Auto, Codec.None, _bench.Records, Bench.ValueBytes),
        Cache.CreateLru((ulong)(_plugin is null ? EngineSettings.CacheBytes : EngineSettings.CacheBytes / 2)));

    private ReadOnlySpan<byte> KeyOf(int record) => _key.AsSpan(0, _keys.Write(record, _key));

    private void ForEachRecord(Action<int> action)
    {
        for (int record = 0; record < _bench.Records; record++)
        {
            _bench.Cancellation.ThrowIfCancellationRequested();
            action(record);
        }
    }

    private void Put(int record)
    {
        Bench.Values.ValueOf(record).CopyTo(_value);
        BitConverter.TryWriteBytes(_value, record);
        Db.Put(KeyOf(record), _value);
    }

    private void Check(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        int record = BitConverter.ToInt32(value);
        if (!key.SequenceEqual(KeyOf(record)) || !value[sizeof(int)..].SequenceEqual(Bench.Values.ValueOf(record)[sizeof(int)..]))
        {
            throw new ComparisonException($"Check failed. A scan found the wrong value for {Convert.ToHexString(key)}.");
        }
    }
}
