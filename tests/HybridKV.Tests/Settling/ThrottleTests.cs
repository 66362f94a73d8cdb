using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Settling;

/// <summary>The delays are read from the store's own account of them, not from a clock.</summary>
public sealed class ThrottleTests : IDisposable
{
    private const int LogBytes = 512 << 10;

    private readonly Scratch _scratch = new(Scratch.Tiny(HybridLayout.Lsa, LogBytes));
    private readonly RocksDb _db;
    private int _keys;

    public ThrottleTests()
    {
        // One step of the kind that the scheduler takes, and then settling falls behind because it gets no other.
        _db = _scratch.Open();
        _db.Put(Sample.Key(0), Sample.Value(0));
        _db.Store().Settler.StepInBackground();
    }

    public void Dispose()
    {
        _db.Dispose();
        _scratch.Dispose();
    }

    [Fact]
    public void Writers_are_slowed_more_and_more_as_logs_pile_up_and_not_at_all_once_they_have_settled()
    {
        long[] delays = [.. Enumerable.Range(0, 4).Select(_ => DelayWhileWriting(logs: 3))];

        Assert.Equal(0, delays[0]);
        Assert.True(delays[1] < delays[2] && delays[2] < delays[3], string.Join(", ", delays));

        _db.Settle();
        Assert.Equal(0, DelayWhileWriting(logs: 2));
    }

    [Fact]
    public void Writers_are_not_slowed_for_settling_that_has_been_paused()
    {
        _db.DisableFileDeletions();
        Assert.Equal(0, DelayWhileWriting(logs: 12));
    }

    [Fact]
    public void A_write_that_asks_not_to_wait_is_refused_instead_of_slowed()
    {
        var impatient = new WriteOptions();
        Native.Instance.rocksdb_writeoptions_set_no_slowdown(impatient.Handle, 1);
        byte[] value = Sample.Value(0, 16 << 10);
        List<string> answers = [.. Enumerable.Range(0, 12 * LogBytes / value.Length).Select(_ => TryPut())];

        Assert.Equal([null, "Result incomplete: Write stall"], answers.Distinct());
        Assert.Equal(0, _db.Stat("stallMilliseconds"));
        Assert.True(SpinWait.SpinUntil(() => TryPut() is null, TimeSpan.FromSeconds(30)));

        string TryPut() => Record.Exception(() => _db.Put(Sample.ScatteredKey(_keys++), value, null, impatient))?.Message;
    }

    private long DelayWhileWriting(int logs)
    {
        long before = _db.Stat("stallMilliseconds");
        byte[] value = Sample.Value(0, 16 << 10);
        for (int bytes = 0; bytes < logs * LogBytes; bytes += value.Length)
        {
            _db.Put(Sample.ScatteredKey(_keys++), value);
        }

        return _db.Stat("stallMilliseconds") - before;
    }
}
