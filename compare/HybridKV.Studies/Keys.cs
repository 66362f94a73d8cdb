using System.Text.Unicode;
using HybridKV.Compare.Data;

namespace HybridKV.Studies;

/// <summary>A way to name records. <paramref name="Write"/> fills a buffer with a record's key and returns its length.</summary>
internal sealed record Keys(string Name, Func<int, byte[], int> Write)
{
    public const int MaxLength = 256;

    public static readonly Keys Uniform = new("uniform", (record, key) => YcsbKey.Write(record, key).Length);

    public static readonly Keys Ascending =
        new("ascending", (record, key) => Utf8.TryWrite(key, $"event{record:D12}", out int length) ? length : 0);

    /// <summary>A thousand tenants that write in turn, each with ascending keys.</summary>
    public static readonly Keys Tenants = new("many tenants", (record, key) =>
        Utf8.TryWrite(key, $"tenant-{Scramble(record) % 1000:D4}/{record:D12}", out int length) ? length : 0);

    /// <summary>Groups whose sizes fall off as 1/rank, so that a few prefixes hold most keys.</summary>
    public static readonly Keys Zipfian = new("Zipfian", (record, key) =>
        Utf8.TryWrite(key, $"group{(int)Math.Pow(1e6, Scramble(record) / 4294967296.0)}/{Scramble(~record)}", out int length)
            ? length
            : 0);

    public static readonly Keys LongPrefix = new("200-byte prefix", (record, key) =>
    {
        key.AsSpan(0, 200).Fill((byte)'p');
        return 200 + YcsbKey.Write(record, key.AsSpan(200)).Length;
    });

    /// <summary>A permutation of the 32-bit numbers.</summary>
    private static uint Scramble(int record)
    {
        uint bits = (uint)record * 2654435761;
        return (bits ^ (bits >> 15)) * 2246822519;
    }
}
