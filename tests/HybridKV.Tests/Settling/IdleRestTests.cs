using HybridKV.Tests.Support;
using HybridKV.Values.Scheduling;
using RocksDbSharp;

namespace HybridKV.Tests.Settling;

/// <summary>An idle store looks for work ever more seldom, and misses none for that.</summary>
public sealed class IdleRestTests : IDisposable
{
    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(500);

    private readonly Scratch _scratch = new(null);
    private readonly ManualClock _clock = new();
    private readonly RocksDb _db;

    public IdleRestTests()
    {
        _scratch.Options = Scratch.Tiny(fileBytes: 1 << 20).Tuned(settings => settings with { Clock = _clock });
        _db = RocksDb.Open(new DbOptions().SetCreateIfMissing(), _scratch.Db);
        Enumerable.Range(0, 3000).ToList().ForEach(key => _db.Put(Sample.Key(key), Sample.Value(key)));
    }

    public void Dispose()
    {
        _db.Dispose();
        _scratch.Dispose();
    }

    [Fact]
    public void Ten_idle_minutes_take_a_step_about_every_fifteen_seconds()
    {
        Assert.InRange(StepsIn(new IdleRest(_db.NewContext()), ticks: 1200), 40, 50);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_value_that_is_written_or_read_ends_the_rest(bool writes)
    {
        var rest = new IdleRest(_db.NewContext());
        StepsIn(rest, ticks: 100);
        Assert.True(rest.GoesOn);

        if (writes)
        {
            _db.Put(Sample.Key(1), Sample.Value(2));
        }
        else
        {
            using Iterator each = _db.NewIterator();
            each.SeekToFirst().Value();
        }

        Assert.False(rest.GoesOn);
    }

    [Fact]
    public void What_is_deleted_during_a_long_rest_is_collected()
    {
        StepInBackground(ticks: 1200);
        Enumerable.Range(0, 3000).ToList().ForEach(key => _db.Remove(Sample.Key(key)));
        StepInBackground(ticks: 40);

        Assert.Equal(0, _scratch.ValueFileBytes());
    }

    private int StepsIn(IdleRest rest, int ticks)
    {
        int steps = 0;
        for (int tick = 0; tick < ticks; tick++)
        {
            _clock.Advance(Tick);
            if (!rest.GoesOn)
            {
                rest.NoteStep(isIdle: true, _db.Store().Counters.BytesLanded.Value, _db.Store().Counters.Reads.Value);
                steps++;
            }
        }

        return steps;
    }

    private void StepInBackground(int ticks)
    {
        for (int tick = 0; tick < ticks; tick++)
        {
            _clock.Advance(Tick);
            _db.Store().Settler.StepInBackground();
            _db.Store().Settler.FinishErrands();
        }
    }
}
