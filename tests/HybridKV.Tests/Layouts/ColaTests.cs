using HybridKV.Tests.Support;
using HybridKV.Values.Cataloging;
using HybridKV.Values.Records;
using HybridKV.Values.Settling;
using RocksDbSharp;

namespace HybridKV.Tests.Layouts;

public sealed class ColaTests : IDisposable
{
    private const int ValuesPerLog = 256;

    // The clock stands still, so no census is taken and only the layout's own marks can prompt a compaction.
    private readonly Scratch _scratch =
        new(Scratch.Tiny(HybridLayout.Cola, ValuesPerLog * 1024).Tuned(settings => settings with { Clock = new ManualClock() }));
    private readonly RocksDb _db;
    private int _keys;

    public ColaTests() => _db = _scratch.Open();

    public void Dispose()
    {
        _db.Dispose();
        _scratch.Dispose();
    }

    [Fact]
    public void The_arrays_count_the_logs_in_binary_and_roll_from_one_component_into_the_next()
    {
        for (int logs = 1; logs <= 19; logs++)
        {
            AddLog();
            List<IGrouping<Placement, ValueFile>> arrays = [.. _db.Store().Catalog.Current.GroupBy(file => file.Placement)];
            Assert.Equal(logs, arrays.Sum(array => Units(array.Key)));
            Assert.All(
                arrays, array => Assert.Equal(Units(array.Key) * ValuesPerLog * 1024L, array.Sum(file => file.RecordBytes)));
            Assert.All(arrays, array => Assert.Single(Overlaps.Chains(array)));
        }

        static int Units(Placement array) => (array.Level == 1 ? 1 : 8) << array.Node;
    }

    [Theory]
    [InlineData(0.1, false)]
    [InlineData(0.6, true)]
    public void A_range_delete_only_marks_and_compaction_reclaims_once_the_empty_rate_is_reached(double share, bool reclaims)
    {
        Enumerable.Range(0, 8).ToList().ForEach(_ => AddLog());
        byte[] end = [.. System.Text.Encoding.ASCII.GetBytes($"user{(uint)(share * uint.MaxValue):D10}")];
        long before = _scratch.ValueFileBytes();
        using var batch = new WriteBatch();
        _db.Write(batch.DeleteRange("user"u8.ToArray(), 4, end, (ulong)end.Length));
        Assert.Equal(before, _scratch.ValueFileBytes());

        StepAll();

        Assert.Equal(reclaims ? 1 - share : 1, (double)_scratch.ValueFileBytes() / before, tolerance: 0.03);
        Assert.Equal(_keys * (1 - share), _db.ReadAll().Count, tolerance: 10);
    }

    [Fact]
    public void A_delete_filter_that_is_wrong_about_every_key_hides_and_drops_none()
    {
        Enumerable.Range(0, 4).ToList().ForEach(_ => AddLog());
        long moved = _db.Stat("bytesMoved");
        Enumerable.Range(0, _keys)
            .ToList()
            .ForEach(key => _db.Store().Layout.NoteDelete(new StoreKey(0, Sample.ScatteredKey(key))));

        StepAll();

        Assert.True(_db.Stat("bytesMoved") > moved, "The marks prompted a compaction.");
        Assert.All(Enumerable.Range(0, _keys), key => Assert.Equal(ValueOf(key), _db.Get(Sample.ScatteredKey(key))));
    }

    /// <summary>With its head and key, a record of exactly 1 KiB.</summary>
    private static byte[] ValueOf(int key) =>
        Sample.Value(key, 1024 - Values.Records.Record.HeadLength(Sample.ScatteredKey(key).Length));

    private void AddLog()
    {
        for (int count = 0; count < ValuesPerLog; count++, _keys++)
        {
            _db.Put(Sample.ScatteredKey(_keys), ValueOf(_keys));
        }

        StepAll();
    }

    private void StepAll()
    {
        while (_db.Store().Settler.Step())
        {
            // A merge goes a piece at a time.
        }
    }
}
