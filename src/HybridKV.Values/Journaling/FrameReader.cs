using HybridKV.Values.Files;

namespace HybridKV.Values.Journaling;

/// <summary>Reads one use of a journal file, frame by frame. It checks the heads, and leaves the bodies to its caller.</summary>
internal sealed class FrameReader(IFile file, FileHeader header, int position = 0) : IDisposable
{
    private readonly ReadWindow _window = new(file, bufferBytes: 64 << 10);
    private readonly long _end = file.Length;

    /// <summary>The end of the last frame that was read. Format 1 has no note, and does not align its frames.</summary>
    public int Position { get; private set; } = Math.Max(position, FileHeader.Size + (header.Version > 1 ? JournalNote.Size : 0));

    /// <summary>Where the body of the last frame that was read begins.</summary>
    public int BodyAt { get; private set; }

    /// <summary>The file of this name with its header, or null if there is none that belongs to the store.</summary>
    public static (IFile File, FileHeader Header)? TryOpen(IFileSystem files, string path, ulong? mark)
    {
        IFile? file = null;
        try
        {
            file = files.Exists(path) ? files.Open(path, writable: false) : null;
            if (HeaderOf(file, path) is { Kind: FileKind.Journal } header && header.Mark == (mark ?? header.Mark)
                && file is { } opened)
            {
                file = null;
                return (opened, header);
            }
        }
        catch (FileNotFoundException)
        {
            // The writer deletes its journal when it is idle.
        }
        finally
        {
            file?.Dispose();
        }

        return null;
    }

    public static FileHeader? HeaderOf(IFile? file, string path)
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

    /// <summary>A header lies in one sector, so a crash leaves it whole or blank. Anything else is rot.</summary>
    public static bool HasDamagedHeader(IFileSystem files, string path)
    {
        try
        {
            using IFile? file = files.Exists(path) ? files.Open(path, writable: false) : null;
            Span<byte> bytes = stackalloc byte[FileHeader.Size];
            return file?.Read(bytes, 0) == bytes.Length && bytes.ContainsAnyExcept((byte)0) && HeaderOf(file, path) is null;
        }
        catch (FileNotFoundException)
        {
            return false;
        }
    }

    /// <param name="skipsDamage">
    /// Searches the rest of the file for a frame if none is next. Not while the file is being written: the frame that is
    /// missing may be on its way.
    /// </param>
    /// <param name="frame">The head.</param>
    /// <param name="body">Valid until the next call.</param>
    public bool TryNext(bool skipsDamage, out Frame frame, out ReadOnlySpan<byte> body)
    {
        bool isAligned = header.Version > 1;
        for (int at = Position; _window.Peek(at, Frame.HeadLength) is { Length: Frame.HeadLength } head; at += Frame.Alignment)
        {
            if (Frame.TryParse(head, Frame.Salt(header), at) is { } found && found.Length <= _end - at - Frame.HeadLength)
            {
                (frame, BodyAt) = (found, at + Frame.HeadLength);
                Position = isAligned ? at + Frame.SpaceFor(frame.Length) : BodyAt + frame.Length;
                body = _window.Peek(BodyAt, frame.Length);
                return true;
            }

            if (!skipsDamage || !isAligned)
            {
                break;
            }
        }

        frame = default;
        body = default;
        return false;
    }

    public void Dispose() => _window.Dispose();
}
