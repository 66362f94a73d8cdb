using HybridKV.Tabular;

namespace HybridKV.Compare.Data;

/// <summary>Names the records of a run, so that each process can make the same ones.</summary>
/// <param name="Records">Records are numbered from zero, and keyed by <see cref="YcsbKey"/>.</param>
/// <param name="ValueBytes">The length of all values together.</param>
/// <param name="Documents">How many different documents the values repeat, or zero if they are random.</param>
/// <param name="DocumentCopy">The file that holds those documents.</param>
internal sealed record Dataset(int Records, long ValueBytes, int Documents = 0, string? DocumentCopy = null)
{
    /// <summary>A record must fit in one page of FASTER's log.</summary>
    public const int MaxValueLength = 16 << 20;

    private const int MaxRecords = 1_000_000_000;

    public int MeanValueLength => (int)(ValueBytes / Records);

    public static Dataset OfRandomValues(long size, int valueLength)
    {
        int records = Limited(size / valueLength);
        return new Dataset(records, (long)records * valueLength);
    }

    public static Dataset OfJsonLines(long size, string path, FileStream copy)
    {
        using FileStream input = File.OpenRead(path);
        var file = new TextFile(input, path) { MaxLength = MaxValueLength };
        List<int> lengths = DocumentValues.WriteCopy(JsonLines.Read(file).Select(each => each.Document), size, copy);
        if (lengths.Count == 0)
        {
            throw new ComparisonException($"{path} holds no documents.");
        }

        long round = lengths.Sum(length => (long)length);
        long records = size / round * lengths.Count;
        long left = size % round;
        for (int next = 0; lengths[next] <= left; next++, records++)
        {
            left -= lengths[next];
        }

        return new Dataset(Limited(records), size - left, lengths.Count, copy.Name);
    }

    public IValueSource OpenValues() =>
        DocumentCopy is null ? new RandomValues(MeanValueLength) : new DocumentValues(DocumentCopy);

    private static int Limited(long records) => records <= MaxRecords
        ? (int)records
        : throw new ComparisonException($"--size makes {records:N0} records, and the limit is {MaxRecords:N0}.");
}
