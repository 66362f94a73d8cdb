using System.Text;

namespace HybridKV.Crash.Histories;

/// <summary>A key of a family. One thread writes it, and its neighbours belong to the others, so all share each file.</summary>
internal readonly record struct Slot(int Family, int Number)
{
    public const int Threads = 4;

    /// <summary>The last family holds counters, which merges add to. The ones before it hold payloads.</summary>
    public const int CounterFamily = 3;

    /// <summary>Keys from this number on are written with <c>DisableWal</c>, so they need not survive.</summary>
    public const int FirstUnlogged = 900_000;

    public static readonly string[] Families = ["default", "lz4", "zstd", "counters"];

    public bool IsCounter => Family == CounterFamily;

    public bool IsUnlogged => Number >= FirstUnlogged;

    public int Thread => Number % Threads;

    public byte[] Key => Encoding.ASCII.GetBytes($"user{Number:D6}");

    public static Slot Parse(int family, ReadOnlySpan<byte> key) =>
        key.Length == 10 && key.StartsWith("user"u8) && uint.TryParse(key[4..], out uint number)
            ? new Slot(family, (int)number)
            : throw new CheckFailedException($"Nobody wrote the key {Convert.ToHexString(key)} of {Families[family]}.");

    public override string ToString() => $"{Families[Family]}/{Encoding.ASCII.GetString(Key)}";
}
