using HybridKV.Values.Cataloging;
using HybridKV.Values.Files;
using HybridKV.Values.Records;
using HybridKV.Values.Runs;

namespace HybridKV.Values.Settling;

/// <summary>
/// A file's entries in key order, as a merge consumes them. They are loaded when the merge reaches the file and dropped
/// when it leaves, so a merge holds only the files that overlap its current key. Not thread-safe.
/// </summary>
internal sealed class Source(ValueFile file, ulong mark)
{
    private List<Entry>? _entries;
    private int _next;

    public ValueFile File => file;

    public bool IsLoaded => _entries is not null;

    public bool IsExhausted => _next == _entries?.Count;

    public long TakenBytes { get; set; }

    /// <summary>No entry that is left has a lower key. It is exact once the source is loaded.</summary>
    public byte[] NextKey => _entries?[_next].Key ?? file.Range.Low;

    public void Load()
    {
        try
        {
            using SharedHandle.Lease lease = file.Handle.Acquire();
            lease.File.Prefetch(0, file.Length);
            IEnumerable<Entry> entries = file.Run is { } run ? run.Buckets().SelectMany(run.ReadEntries) : ScanTable(lease.File);
            _entries = [.. entries.Where(entry => file.Floor is not { } floor || KeyRange.Order.Compare(entry.Key, floor) >= 0)];
        }
        catch (Exception fault) when (fault is InvalidDataException or IOException)
        {
            throw file.SetAside(fault);
        }

        if (!file.IsSorted)
        {
            _entries.Sort((a, b) => KeyRange.Order.Compare(a.Key, b.Key));
        }
    }

    public Entry Take()
    {
        Entry entry = (_entries ?? throw new InvalidOperationException("The source is not loaded."))[_next++];
        TakenBytes += entry.Length;
        if (IsExhausted)
        {
            (_entries, _next) = ([], 0);
        }

        return entry;
    }

    /// <summary>Gives up on the entries without reading them, when the index holds no pointer to any.</summary>
    public void Discard() => (_entries, _next) = ([], 0);

    public void CopyTo(RunWriter writer, Entry entry)
    {
        try
        {
            using SharedHandle.Lease lease = file.Handle.Acquire();
            writer.Add(entry, lease.File, file.Handle.Path);
        }
        catch (Exception fault) when (fault is InvalidDataException or FileNotFoundException)
        {
            // Any other I/O error is the output's.
            throw file.SetAside(fault);
        }
    }

    private IEnumerable<Entry> ScanTable(IFile table)
    {
        using var scanner = new TableScanner(table, file.Number, mark, 0, file.Length);
        while (scanner.TryNext(out Entry entry))
        {
            yield return entry;
        }

        if (scanner.Position != file.Length)
        {
            throw new InvalidDataException(
                $"'{file.Handle.Path}' is damaged: the record at offset {scanner.Position} fails its checksum.");
        }
    }
}
