using System.Diagnostics;
using System.Runtime.CompilerServices;
using HybridKV.Values.Cataloging;
using HybridKV.Values.Files;
using HybridKV.Values.Journaling;
using HybridKV.Values.Records;

namespace HybridKV.Values.Landing;

/// <summary>
/// A file that values land in, directly or by way of the journal. The file and its backlog have no holes between them. A
/// writer enters before it adds a record, and leaves once its pointer is in the index. Thread-safe, with one writer at a time.
/// </summary>
internal sealed class Table : IOpenTable, ISyncable
{
    private const int Sealed = int.MinValue;

    private readonly ulong _mark;
    private readonly UnsyncedTables _unsynced;
    private readonly Backlog _backlog;
    private readonly Writeback _writeback;
    private readonly Lock _appending = new();
    private readonly KeyBounds _keys = new();

    /// <summary>Held while there are unsynced bytes. A sync on another descriptor could miss their write errors.</summary>
    private SharedHandle.Lease? _dirty;

    /// <summary>The next record's offset. It is past the file's length while reserved records are on their way.</summary>
    private long _end = FileHeader.Size;
    private bool _exists;
    private volatile bool _hasDirectWrites;

    /// <summary>The number of writers, and the <see cref="Sealed"/> bit.</summary>
    private int _entry;

    public Table(ValueFile file, ulong mark, UnsyncedTables unsynced, bool isHardDisk)
    {
        (File, _mark, _unsynced) = (file, mark, unsynced);
        _writeback = new Writeback(file.Handle, isHardDisk, unsynced, () => (Written, IsQuiet && Written == File.Length));
        file.Handle.Overlay = _backlog = new Backlog(file.Handle, _writeback.Request);
    }

    public ValueFile File { get; }

    public bool HasDirectWrites => _hasDirectWrites;

    /// <summary>What has been routed here so far. Only the <see cref="Lander"/> uses it.</summary>
    public long Weight { get; set; }

    public bool IsQuiet => Volatile.Read(ref _entry) == Sealed;

    /// <summary>The file itself is whole up to here. The length is read first: it grows after the backlog does.</summary>
    private long Written => Math.Min(File.Length, _backlog.Start);

    /// <summary>A writer that is turned away is never counted, so a table that has been seen as quiet stays so.</summary>
    public bool TryEnter()
    {
        for (int seen; ((seen = Volatile.Read(ref _entry)) & Sealed) == 0;)
        {
            if (Interlocked.CompareExchange(ref _entry, seen + 1, seen) == seen)
            {
                return true;
            }
        }

        return false;
    }

    public void Leave() => Interlocked.Decrement(ref _entry);

    public void Seal()
    {
        Interlocked.Or(ref _entry, Sealed);
        _writeback.Request();
    }

    /// <summary>Gives a record its address, and finishes its checksum. <see cref="Accept"/> must follow.</summary>
    [MethodImpl(HotPath.Compiled)]
    public BirthAddress Reserve(Span<byte> head, int length)
    {
        lock (_appending)
        {
            Output();
            BirthAddress birth = Stamp(head);
            _end += length;
            return birth;
        }
    }

    /// <summary>Takes a reserved record that is now in the journal.</summary>
    [MethodImpl(HotPath.Compiled)]
    public void Accept(Piece piece, Journal journal)
    {
        Debug.Assert(piece.Start == File.Length, "PowerLoss: a table has no holes.");
        journal.List(_backlog, piece);
        File.Grow(piece.End);
    }

    /// <summary>
    /// Ends the table. The journal may hold the reserved records, which would pass for any that took their addresses.
    /// </summary>
    public void GiveUpReserved()
    {
        lock (_appending)
        {
            Seal();
            _end = File.Length;
        }
    }

    /// <summary>
    /// Writes a record straight to the file. If that fails, the next record is written over what is left of it.
    /// </summary>
    public unsafe BirthAddress Write(Span<byte> head, ReadOnlySpan<byte> payload)
    {
        lock (_appending)
        {
            IFile output = Output();
            Debug.Assert(_end == File.Length, "PowerLoss: a table has no holes.");
            BirthAddress birth = Stamp(head);
            fixed (byte* first = head, second = payload)
            {
                output.Write([new NativeBytes((nint)first, head.Length), new NativeBytes((nint)second, payload.Length)], _end);
            }

            File.Grow(_end += head.Length + payload.Length);
            _hasDirectWrites = true;
            _unsynced.NoteDirectWrite();
            _writeback.Request();
            return birth;
        }
    }

    public void PublishKeys()
    {
        lock (_appending)
        {
            if (_keys.ToRange() is { } keys)
            {
                File.Cover(keys);
            }
        }
    }

    /// <summary>It may wait for the device, so it holds no lock meanwhile.</summary>
    public void StartWriteback()
    {
        using SharedHandle.Lease? lease = TryShareDirty();
        lease?.File.StartWriteback(File.DurableLength, File.Length - File.DurableLength);
    }

    /// <summary>Syncs what the file itself has. Appends go on meanwhile. One sync runs at a time.</summary>
    public void Sync()
    {
        SharedHandle.Lease? dirty;
        long length;
        lock (_appending)
        {
            (dirty, _dirty, length, _hasDirectWrites) = (_dirty, null, Written, false);
            PublishKeys();
            if (dirty is not null && length < _end && File.Length > 0)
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
            File.NoteSynced(length);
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

    private SharedHandle.Lease? TryShareDirty()
    {
        lock (_appending)
        {
            return _dirty?.Share();
        }
    }

    private BirthAddress Stamp(Span<byte> head)
    {
        Debug.Assert((Volatile.Read(ref _entry) & ~Sealed) > 0, "SafeDeletion: only a writer that has entered adds to a table.");
        var birth = new BirthAddress(File.Number, _end);
        Record.Stamp(head, _mark, birth);
        _keys.Include(Record.StoredKey(head));
        return birth;
    }

    private IFile Output()
    {
        if (_dirty is not { } lease)
        {
            _dirty = lease = _exists ? File.Handle.Acquire() : File.Handle.Create();
            _unsynced.Add(this, isNewFile: !_exists);
            _exists = true;
        }

        if (File.Length == 0)
        {
            lease.File.Write(new FileHeader(FileKind.Table, _mark, File.Number).ToBytes(), 0);
            File.Grow(FileHeader.Size);
        }

        return lease.File;
    }
}
