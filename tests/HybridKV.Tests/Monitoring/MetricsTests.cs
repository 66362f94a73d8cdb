using System.Diagnostics.Metrics;
using HybridKV.Tests.Replicating;
using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Monitoring;

public sealed class MetricsTests : IDisposable
{
    private readonly Scratch _scratch = new(Scratch.Tiny(HybridLayout.Vlog));

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void The_meter_and_the_typed_statistics_agree()
    {
        using RocksDb db = RocksDb.Open(Scratch.NewDbOptions().SetWalTtlSeconds(3600), _scratch.Db);
        db.Overwrite(600);
        db.Put(Sample.ScatteredKey(1), Sample.Value(0));
        db.Settle();
        long scanReads = db.Scan([], 50) + db.Scan([], 10);
        db.Get(Sample.ScatteredKey(1));
        db.Store().Counters.StallMilliseconds.Add(1500);

        // The statistics count a record from when it lands, but its file grows only when it is drained.
        db.Store().Journal.Drain();

        HybridStatistics stats = db.GetHybridStatistics();
        Assert.Equal((HybridLayout.Vlog, true, true, null), (stats.Layout, stats.IsExact, stats.IsIdle, stats.BackgroundError));
        Assert.Equal((2, scanReads, scanReads + 1), (stats.Scans, stats.ScanReads, stats.Reads));
        Assert.Equal(_scratch.ValueFileBytes(), stats.FileBytes + stats.HeldBytes);
        Assert.Equal(db.Stat("files"), stats.Files);
        Assert.DoesNotContain(0, new[] { stats.BytesMoved, stats.BytesReclaimed, stats.GarbageBytes, stats.HeldBytes });
        Assert.Equal(
            new Dictionary<string, double>
            {
                ["hybridkv.written"] = stats.BytesLanded + stats.BytesMoved,
                ["hybridkv.moved"] = stats.BytesMoved,
                ["hybridkv.reclaimed"] = stats.BytesReclaimed,
                ["hybridkv.read"] = stats.BytesRead,
                ["hybridkv.reads"] = stats.Reads,
                ["hybridkv.scans"] = 2,
                ["hybridkv.scan.reads"] = scanReads,
                ["hybridkv.reads_per_scan"] = scanReads / 2.0,
                ["hybridkv.location_cache.hits"] = 0,
                ["hybridkv.location_cache.misses"] = 1,
                ["hybridkv.value_cache.hits"] = 0,
                ["hybridkv.value_cache.misses"] = 1,
                ["hybridkv.live"] = stats.LiveBytes,
                ["hybridkv.garbage"] = stats.GarbageBytes,
                ["hybridkv.pinned"] = stats.PinnedBytes,
                ["hybridkv.held"] = stats.HeldBytes,
                ["hybridkv.stall.time"] = stats.StallTime.TotalSeconds,
                ["hybridkv.errors"] = 0,
            },
            Observe(_scratch.Db));
    }

    [Fact]
    public void Each_directory_is_measured_once_and_only_while_it_is_open()
    {
        using (RocksDb db = _scratch.Open(), other = Scratch.OpenAt(_scratch.PathOf("other")))
        {
            db.Put(Sample.Key(0), Sample.Value(0));
            using RocksDb reader = RocksDb.OpenReadOnly(Scratch.NewDbOptions(), _scratch.Db, false);
            db.Get(Sample.Key(0));
            reader.Get(Sample.Key(0));
            Assert.Equal(2, Observe(_scratch.Db)["hybridkv.reads"]);
            Assert.Equal(0, Observe(_scratch.PathOf("other"))["hybridkv.written"]);
        }

        Assert.Empty(Observe(_scratch.Db));
    }

    [Fact]
    public void A_stock_database_has_no_statistics()
    {
        _scratch.Options = null;
        RocksDb db = _scratch.Open();
        Assert.Null(db.GetHybridStatistics());
        Assert.Empty(Observe(_scratch.Db));
        db.Dispose();
        Assert.Throws<ObjectDisposedException>(db.GetHybridStatistics);
    }

    internal static Dictionary<string, double> Observe(string path)
    {
        Dictionary<string, double> seen = [];
        using var listener = new MeterListener();
        listener.InstrumentPublished = (instrument, _) =>
        {
            if (instrument.Meter.Name == "HybridKV")
            {
                listener.EnableMeasurementEvents(instrument);
            }
        };
        listener.SetMeasurementEventCallback<long>((instrument, value, tags, _) => Note(instrument, value, tags));
        listener.SetMeasurementEventCallback<double>((instrument, value, tags, _) => Note(instrument, value, tags));
        listener.Start();
        listener.RecordObservableInstruments();
        return seen;

        void Note(Instrument instrument, double value, ReadOnlySpan<KeyValuePair<string, object>> tags)
        {
            if (tags is [{ Key: "database", Value: string database }] && database == path)
            {
                seen.Add(instrument.Name, value);
            }
        }
    }
}
