using System.Text;
using HybridKV.Values.Records;

namespace HybridKV.Tests.Differential;

/// <summary>The arguments of one operation.</summary>
internal sealed class Dice(int seed) : Random(seed)
{
    /// <summary>Every replayed store is given this mark, so that a history can forge its pointers.</summary>
    public const ulong Mark = 0x6B72616D_74736574;

    public const int Keys = 400;
    public const int PrefixLength = 2;

    public static byte[] KeyAt(int number) => Encoding.ASCII.GetBytes($"k{number:D3}");

    public bool OneIn(int chances) => Next(chances) == 0;

    public T Pick<T>(IReadOnlyList<T> choices) => choices[Next(choices.Count)];

    /// <summary>The empty key has no prefix, so a family with a prefix extractor never gets it.</summary>
    public byte[] Key(string family) => OneIn(40) && family != Schema.Prefixed ? [] : KeyAt(Next(Keys));

    public (byte[] First, byte[] End) Range(int longest)
    {
        int first = Next(Keys);
        return (KeyAt(first), KeyAt(first + 1 + Next(longest)));
    }

    public byte[] Value() => OneIn(15) ? ForgedPointer() : HonestValue();

    public byte[] HonestValue() => Next(200) switch
    {
        0 => Bytes(Next(60_000, 80_000)),
        < 10 => [],
        < 45 => Bytes(Next(40)),
        _ => LargeValue(),
    };

    public byte[] LargeValue() => Bytes(Next(32, 500));

    private byte[] Bytes(int length)
    {
        byte[] value = Support.Sample.Value(Next(), length);
        if (OneIn(3))
        {
            value.AsSpan(length / 4).Fill((byte)'a');
        }

        return value;
    }

    private byte[] ForgedPointer()
    {
        byte[] value = new byte[ValuePointer.Size];
        int length = OneIn(4) ? -1 : Next(500);
        new ValuePointer(new BirthAddress((uint)Next(20), Next(1000)), length + 20, length).WriteTo(value, Mark);
        return value;
    }
}
