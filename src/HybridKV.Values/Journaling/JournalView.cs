using System.Runtime.InteropServices;
using HybridKV.Values.Files;
using HybridKV.Values.Records;

namespace HybridKV.Values.Journaling;

/// <summary>
/// The journal as another process has left it, or is still writing it. Whatever is not found here is in its table, since
/// the writer puts it there before it uses a file again. Thread-safe.
/// </summary>
internal sealed class JournalView(StoreDirectory directory) : IDisposable
{
    private readonly Lock _gate = new();
    private readonly NativeBuffer _scratch = new();
    private readonly Followed[] _files = [.. directory.JournalFiles.Select(path => new Followed(path))];
    private readonly Dictionary<uint, List<Piece>> _byTable = [];

    /// <summary>Writes a dead process's journal into its tables, unsynced. Doing so again changes nothing.</summary>
    /// <param name="directory">A directory whose lock the caller holds.</param>
    /// <param name="mark">The store's mark.</param>
    /// <param name="durableLength">How much of a table to leave alone, by its number. Null for all of it.</param>
    public static void Replay(StoreDirectory directory, ulong mark, Func<uint, long?> durableLength)
    {
        using var view = new JournalView(directory);
        view.Refresh(mark);
        foreach (uint number in view._byTable.Keys.Intersect(directory.ListValueFiles()))
        {
            if (view._byTable[number].FindAll(piece => piece.End > durableLength(number)) is [_, ..] pieces)
            {
                using IFile table = directory.Files.Open(directory.ValueFile(number), writable: true);
                foreach (Piece piece in pieces.Where(piece => piece.TryRead(view._scratch.Resize(piece.Length), mark)))
                {
                    table.Write(view._scratch.Span, piece.Start);
                }
            }
        }
    }

    /// <summary>What lets a reader that may not write see a table whole.</summary>
    /// <param name="table">The table's number.</param>
    /// <param name="mark">The store's mark, which a secondary may learn late.</param>
    /// <param name="durableLength">How much of the table is known to be in its own file.</param>
    public IOverlay Over(uint table, Func<ulong> mark, Func<long> durableLength) => new Overlay(this, table, mark, durableLength);

    public void Dispose()
    {
        lock (_gate)
        {
            Array.ForEach(_files, Forget);
            _scratch.Dispose();
        }
    }

    private static FileHeader? HeaderOf(IFile? file, string path)
    {
        try
        {
            return file is null ? null : FileHeader.Read(file, path);
        }
        catch (InvalidDataException)
        {
            // It is being begun, or a crash came before that was synced.
            return null;
        }
    }

    private void Refresh(ulong mark)
    {
        foreach (Followed followed in _files)
        {
            // By name each time, because the writer deletes the files when it is idle, and makes new ones.
            IFile? file = TryOpen(followed.Path);
            try
            {
                FileHeader? header = HeaderOf(file, followed.Path) is { Kind: FileKind.Journal } found && found.Mark == mark
                    ? found
                    : null;
                if (header != followed.Header)
                {
                    Forget(followed);
                    (followed.File, followed.Header, file) = (file, header, null);
                }
            }
            finally
            {
                file?.Dispose();
            }

            ReadNewEntries(followed);
        }
    }

    private IFile? TryOpen(string path)
    {
        try
        {
            return directory.Files.Exists(path) ? directory.Files.Open(path, writable: false) : null;
        }
        catch (FileNotFoundException)
        {
            return null;
        }
    }

    private void ReadNewEntries(Followed followed)
    {
        while (followed is { File: { } file, Header: { } header }
            && JournalEntry.TryRead(file, header, followed.Position, _scratch) is { } piece)
        {
            List<Piece> pieces = CollectionsMarshal.GetValueRefOrAddDefault(_byTable, piece.Birth.File, out _) ??= [];
            pieces.Insert(pieces.FindLastIndex(other => other.Start < piece.Start) + 1, piece);
            followed.Position = piece.At + piece.Length;
        }
    }

    private void Forget(Followed followed)
    {
        foreach ((uint table, List<Piece> pieces) in _byTable)
        {
            if (pieces.RemoveAll(piece => piece.Source == followed.File) > 0 && pieces.Count == 0)
            {
                _byTable.Remove(table);
            }
        }

        followed.File?.Dispose();
        (followed.File, followed.Header, followed.Position) = (null, null, FileHeader.Size);
    }

    private ReadOnlySpan<Piece> PiecesOf(uint table, ulong mark)
    {
        Refresh(mark);
        return CollectionsMarshal.AsSpan(_byTable.GetValueOrDefault(table));
    }

    private bool IsUnchanged() => Array.TrueForAll(
        _files, followed => followed.Header is null || HeaderOf(followed.File, followed.Path) == followed.Header);

    private sealed class Followed(string path)
    {
        public string Path => path;

        public IFile? File { get; set; }

        public FileHeader? Header { get; set; }

        public int Position { get; set; } = FileHeader.Size;
    }

    private sealed class Overlay(JournalView view, uint table, Func<ulong> mark, Func<long> durableLength) : IOverlay
    {
        public long End
        {
            get
            {
                lock (view._gate)
                {
                    return view.PiecesOf(table, mark()) is [.., var last] ? last.End : 0;
                }
            }
        }

        public int Read(IFile file, Span<byte> buffer, long offset)
        {
            while (offset + buffer.Length > durableLength())
            {
                lock (view._gate)
                {
                    ReadOnlySpan<Piece> pieces = view.PiecesOf(table, mark());
                    if (pieces.IsEmpty || offset + buffer.Length <= pieces[0].Start)
                    {
                        break;
                    }

                    // The writer replaces a file's header before any of its entries.
                    int read = Piece.ReadOver(pieces, file, buffer, offset);
                    if (view.IsUnchanged())
                    {
                        return read;
                    }
                }
            }

            return file.Read(buffer, offset);
        }
    }
}
