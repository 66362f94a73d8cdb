using HybridKV.Cli.Display;

namespace HybridKV.Cli.Tests;

public sealed class ProgressTests
{
    [Fact]
    public void Progress_is_drawn_in_place_and_wiped_before_anything_is_printed()
    {
        using var screen = new StringWriter();
        var clock = new Ticker();
        using (var progress = new ProgressLine(screen, clock))
        {
            clock.Tick();
            progress.Begin("Storing", totalBytes: 8 << 20);
            progress.Add(2 << 20);
            clock.Tick();
            progress.Aside(() => screen.Write("a line\n"));
        }

        clock.Tick();
        Assert.Matches(@"^\rStoring  \[#{5} {15}\]  25%  2\.0 MiB  \d+:\d\d\r {51,}\ra line\n$", screen.ToString());
    }

    private sealed class Ticker : TimeProvider
    {
        public Action Tick { get; private set; } = () => { };

        public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period)
        {
            Tick = () => callback(state);
            return base.CreateTimer(callback, state, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        }
    }
}
