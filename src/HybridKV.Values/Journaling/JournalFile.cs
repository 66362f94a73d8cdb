using HybridKV.Values.Files;
using HybridKV.Values.Records;

namespace HybridKV.Values.Journaling;

/// <summary>
/// One of the journal's two files. It is written from its start again and again, so its pages stay cached and its blocks
/// allocated. Only the <see cref="Journal"/> uses it, under its own lock.
/// </summary>
internal sealed class JournalFile(IFileSystem files, string path) : IDisposable
{
    private const int PageBytes = 4096;
    private const int ReservedBytes = 512 << 10;

    private static readonly byte[] ZeroPage = new byte[PageBytes];

    private readonly NativeBuffer _entry = new();
    private FileHeader _header;
    private IFile? _file;
    private int _allocated;

    /// <summary>The tables with pieces here. While there are any, the file cannot be used again.</summary>
    public List<Backlog> Backlogs { get; } = [];

    /// <summary>True if a sync has counted on this file for what its tables have not synced.</summary>
    public bool IsReliedOn { get; set; }

    public bool IsNameDurable { get; set; }

    public int Position { get; private set; }

    public int UnsyncedBytes { get; set; }

    public bool Exists => _file is not null;

    public IFile File => _file ?? throw new InvalidOperationException("The journal file has not been begun.");

    /// <summary>Starts the file anew. The header goes first, which tells a reader elsewhere that the rest may change.</summary>
    public void Begin(ulong mark, uint generation)
    {
        if (_file is null)
        {
            files.Delete(path);
            (_file, _allocated, IsNameDurable) = (files.Create(path), 0, false);
        }

        _header = new FileHeader(FileKind.Journal, mark, generation);
        _file.Write(_header.ToBytes(), 0);
        (Position, UnsyncedBytes, IsReliedOn) = (FileHeader.Size, 0, false);
    }

    public void Append(Backlog backlog, BirthAddress birth, ReadOnlySpan<byte> records)
    {
        Span<byte> entry = _entry.Resize(JournalEntry.HeadLength + records.Length);
        JournalEntry.WriteHead(entry, _header, birth, records.Length);
        records.CopyTo(entry[JournalEntry.HeadLength..]);
        File.Write(entry, Position);
        backlog.Add(new Piece(birth, records.Length, File, Position + JournalEntry.HeadLength));
        if (backlog.Generation != _header.Number)
        {
            backlog.Generation = _header.Number;
            Backlogs.Add(backlog);
        }

        Position += entry.Length;
        UnsyncedBytes += entry.Length;
        _allocated = Math.Max(_allocated, Position);
    }

    /// <summary>Grows the file ahead of frequent syncs, which then have no new length or blocks to record.</summary>
    public void Reserve(int capacity)
    {
        if (UnsyncedBytes > ReservedBytes / 4 || _allocated - Position > ReservedBytes / 4)
        {
            return;
        }

        try
        {
            // Page by page: the kernel would cache a longer write in large folios, which are slow to write parts of.
            for (int end = Math.Min(capacity, Position + ReservedBytes); _allocated < end;)
            {
                int length = Math.Min(PageBytes - (_allocated % PageBytes), end - _allocated);
                File.Write(ZeroPage.AsSpan(0, length), _allocated);
                _allocated += length;
            }
        }
        catch (IOException)
        {
            // The append that needs the space will report it.
        }
    }

    public void Delete()
    {
        Dispose();
        files.Delete(path);
    }

    /// <summary>Closes the file. It can be begun again.</summary>
    public void Dispose()
    {
        _file?.Dispose();
        _file = null;
        _entry.Free();
    }
}
