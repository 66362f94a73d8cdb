namespace HybridKV.Cli;

/// <summary>A count of the bytes done, on a terminal's standard error. It shows nothing when that is piped.</summary>
internal sealed class ProgressLine(string label) : IDisposable
{
    private const int RedrawMilliseconds = 250;

    private long _bytes;
    private long _drawnAt = Environment.TickCount64;
    private int _width;

    public void Add(long bytes)
    {
        _bytes += bytes;
        if (Environment.TickCount64 - _drawnAt >= RedrawMilliseconds && !Console.IsErrorRedirected)
        {
            string line = $"{label}: {_bytes >> 20:N0} MiB";
            Console.Error.Write($"\r{line}");
            (_drawnAt, _width) = (Environment.TickCount64, line.Length);
        }
    }

    /// <summary>Prints a line of the command's own output, where the count was.</summary>
    public void Print(string line)
    {
        Dispose();
        Console.WriteLine(Printable.Line(line));
    }

    public void Dispose()
    {
        if (_width > 0)
        {
            Console.Error.Write($"\r{new string(' ', _width)}\r");
            _width = 0;
        }
    }
}
