using System.Globalization;

namespace HybridKV.RaftNode;

/// <summary>The leader's word that the payload with this number is committed at this index of the log.</summary>
internal sealed record Receipt(int Number, long Index)
{
    public static Receipt[] Load(string file) => File.Exists(file) ? [.. File.ReadLines(file).Select(Parse)] : [];

    public static void Append(string file, IEnumerable<Receipt> receipts) =>
        File.AppendAllLines(file, receipts.Select(receipt => $"{receipt.Number} {receipt.Index}"));

    private static Receipt Parse(string line)
    {
        string[] words = line.Split(' ');
        return new Receipt(int.Parse(words[0], CultureInfo.InvariantCulture), long.Parse(words[1], CultureInfo.InvariantCulture));
    }
}
