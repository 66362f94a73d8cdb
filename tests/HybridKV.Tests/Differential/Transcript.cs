namespace HybridKV.Tests.Differential;

/// <summary>Everything that a program saw, in order, each line under the name of the step that saw it.</summary>
internal sealed class Transcript
{
    private readonly List<(string Step, string Seen)> _lines = [];

    public string Step { get; set; }

    public void Note(object seen) => _lines.Add((Step, seen switch
    {
        null => "null",
        byte[] { Length: <= 32 } bytes => $"x{Convert.ToHexString(bytes)}",
        byte[] bytes => $"{bytes.Length} bytes with hash {Hash(bytes):X8}",
        _ => seen.ToString(),
    }));

    public void AssertSameAs(Transcript stock, string who)
    {
        int same = _lines.Zip(stock._lines).TakeWhile(pair => pair.First == pair.Second).Count();
        if (same < Math.Max(_lines.Count, stock._lines.Count))
        {
            Assert.Fail($"At line {same}, stock saw\n{stock._lines.ElementAtOrDefault(same)}\n"
                + $"but the plugin saw\n{_lines.ElementAtOrDefault(same)}\nunder {who}");
        }
    }

    private static int Hash(byte[] bytes)
    {
        var hash = default(HashCode);
        hash.AddBytes(bytes);
        return hash.ToHashCode();
    }
}
