using System.Runtime.ExceptionServices;
using HybridKV.Values.Cataloging;
using HybridKV.Values.Files;
using HybridKV.Values.Journaling;
using HybridKV.Values.Records;

namespace HybridKV.Values.Landing;

/// <summary>
/// A file that values land in, directly or by way of the journal. Appends are serialised, so the file and its backlog
/// have no holes between them. A writer enters before it appends, and leaves once its pointers are in the index. Thread-safe.
/// </summary>
internal sealed class Table : IOpenTable
{
    private readonly ulong _mark;
    private readonly Syncer _syncer;
    private readonly Backlog _backlog;
    private readonly Writeback _writeback;
    private readonly Lock _appending = new();
    private readonly KeyBounds _keys = new();

    /// <summary>Held while there are unsynced bytes. A sync on another descriptor could miss their write errors.</summary>
    private SharedHandle.Lease? _dirty;
    private ExceptionDispatchInfo? _broken;
    private bool _exists;
    private volatile bool _hasDirectWrites;
    private int _writers;
    private int _sealed;

    public Table(ValueFile file, ulong mark, Syncer syncer, bool maySeek)
    {
        (File, _mark, _syncer) = (file, mark, syncer);
        _writeback = new Writeback(file.Handle, maySeek, () => Written);
        file.Handle.Overlay = _backlog = new Backlog(file.Handle, mark, _writeback.Request);
    }

    public ValueFile File { get; }

    /// <summary>True if there are unsynced bytes that a sync of the journal would not cover.</summary>
    public bool HasDirectWrites => _hasDirectWrites;

    /// <summary>What has been routed here so far. Only the <see cref="Lander"/> uses it, under its own lock.</summary>
    public long Weight { get; set; }

    public bool IsQuiet => Volatile.Read(ref _sealed) != 0 && Volatile.Read(ref _writers) == 0;

    /// <summary>The file itself is whole up to here. The length is read first: it grows after the backlog does.</summary>
    private long Written => Math.Min(File.Length, _backlog.Start);

    /// <summary>Both this and <see cref="Seal"/> are full fences, so a writer cannot slip into a table seen as quiet.</summary>
    public bool TryEnter()
    {
        Interlocked.Increment(ref _writers);
        if (Volatile.Read(ref _sealed) == 0)
        {
            return true;
        }

        Leave();
        return false;
    }

    public void Leave() => Interlocked.Decrement(ref _writers);

    public void Seal() => Interlocked.Exchange(ref _sealed, 1);

    /// <summary>Stamps and writes adjacent records. The last one's payload may be passed apart, to spare a copy.</summary>
    /// <returns>The offset of the first.</returns>
    public long Append(Span<byte> records, ReadOnlySpan<byte> lastPayload)
    {
        lock (_appending)
        {
            _broken?.Throw();
            IFile output = Output();
            long start = File.Length;
            for (long at = 0; at < records.Length; at += Record.Length(records[(int)at..]))
            {
                Record.Stamp(records[(int)at..], _mark, new BirthAddress(File.Number, start + at));
                _keys.Include(Record.StoredKey(records[(int)at..]));
            }

            // The first record shares the header's fate, so that no replay can bring records to a file without a header.
            bool hasStrayCopy = false;
            if (lastPayload.IsEmpty && start > FileHeader.Size && TryJournal(records, start, out hasStrayCopy))
            {
                File.Length = start + records.Length;
                return start;
            }

            try
            {
                output.Write(records, start);
                if (!lastPayload.IsEmpty)
                {
                    output.Write(lastPayload, start + records.Length);
                }
            }
            catch (Exception fault) when (hasStrayCopy || Record.Length(records) < records.Length)
            {
                // Half a record can be written over. Whole ones could later pass for those that took their addresses.
                _broken = ExceptionDispatchInfo.Capture(fault);
                Seal();
                throw;
            }

            File.Length = start + records.Length + lastPayload.Length;
            _hasDirectWrites = true;
            _syncer.NoteDirectWrite();
            _writeback.Request();
            return start;
        }
    }

    public void Drain() => _backlog.Drain();

    public void PublishKeys()
    {
        lock (_appending)
        {
            File.Keys = _keys.ToRange();
        }
    }

    public void StartWriteback()
    {
        lock (_appending)
        {
            _dirty?.File.StartWriteback(File.DurableLength, File.Length - File.DurableLength);
        }
    }

    /// <summary>Syncs what the file itself has. Appends go on meanwhile. The <see cref="Syncer"/> runs one at a time.</summary>
    public void Sync()
    {
        SharedHandle.Lease? dirty;
        long length;
        lock (_appending)
        {
            (dirty, _dirty, length, _hasDirectWrites) = (_dirty, null, Written, false);
            PublishKeys();
            if (dirty is not null && length < File.Length)
            {
                // The backlog will be written after this sync, and will need another.
                Output();
            }
            else if (IsQuiet)
            {
                // Nothing more can come, and a store has too many files for each to keep a backlog.
                File.Handle.Overlay = null;
            }
        }

        using (dirty)
        {
            dirty?.File.Sync();
            File.DurableLength = length;
        }
    }

    public void Abandon()
    {
        _backlog.Forget();
        lock (_appending)
        {
            _dirty?.Dispose();
            _dirty = null;
        }
    }

    private bool TryJournal(ReadOnlySpan<byte> records, long start, out bool hasFailed)
    {
        try
        {
            hasFailed = false;
            return _syncer.Journal.TryAppend(_backlog, _mark, new BirthAddress(File.Number, start), records);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            // The journal is only a short cut. If the disk is at fault, the direct write will say so.
            hasFailed = true;
            return false;
        }
    }

    private IFile Output()
    {
        if (_dirty is not { } lease)
        {
            _dirty = lease = _exists ? File.Handle.Acquire() : File.Handle.Create();
            _syncer.MarkDirty(this, isNewFile: !_exists);
            _exists = true;
        }

        if (File.Length == 0)
        {
            lease.File.Write(new FileHeader(FileKind.Table, _mark, File.Number).ToBytes(), 0);
            File.Length = FileHeader.Size;
        }

        return lease.File;
    }
}
