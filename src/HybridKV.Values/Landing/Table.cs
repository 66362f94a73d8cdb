using System.Runtime.ExceptionServices;
using HybridKV.Values.Cataloging;
using HybridKV.Values.Files;
using HybridKV.Values.Records;

namespace HybridKV.Values.Landing;

/// <summary>
/// A file that values land in. Appends are serialised, so the file has no holes and a sync covers a prefix of it.
/// A writer enters before it appends, and leaves once its pointers are in the index. Thread-safe.
/// </summary>
internal sealed class Table(ValueFile file, ulong mark, Syncer syncer) : IOpenTable
{
    private const int WritebackBytes = 2 << 20;

    private readonly Lock _appending = new();
    private readonly KeyBounds _keys = new();

    /// <summary>Held while there are unsynced bytes. A sync on another descriptor could miss their write errors.</summary>
    private SharedHandle.Lease? _dirty;
    private ExceptionDispatchInfo? _broken;
    private bool _exists;
    private long _writtenBack;
    private int _writers;
    private int _sealed;

    public ValueFile File => file;

    /// <summary>What has been routed here so far. Only the <see cref="Lander"/> uses it, under its own lock.</summary>
    public long Weight { get; set; }

    public bool IsQuiet => Volatile.Read(ref _sealed) != 0 && Volatile.Read(ref _writers) == 0;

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
            long start = file.Length;
            for (long at = 0; at < records.Length; at += Record.Length(records[(int)at..]))
            {
                Record.Stamp(records[(int)at..], mark, new BirthAddress(file.Number, start + at));
                _keys.Include(Record.StoredKey(records[(int)at..]));
            }

            try
            {
                output.Write(records, start);
                if (!lastPayload.IsEmpty)
                {
                    output.Write(lastPayload, start + records.Length);
                }
            }
            catch (Exception fault) when (Record.Length(records) < records.Length)
            {
                // Half a record can be written over. Whole ones could later pass for those that took their addresses.
                _broken = ExceptionDispatchInfo.Capture(fault);
                Seal();
                throw;
            }

            file.Length = start + records.Length + lastPayload.Length;
            RequestWriteback();
            return start;
        }
    }

    public void PublishKeys()
    {
        lock (_appending)
        {
            file.Keys = _keys.ToRange();
        }
    }

    public void StartWriteback()
    {
        lock (_appending)
        {
            _dirty?.File.StartWriteback(file.DurableLength, file.Length - file.DurableLength);
        }
    }

    /// <summary>Appends go on meanwhile. The <see cref="Syncer"/> runs one sync at a time.</summary>
    public void Sync()
    {
        SharedHandle.Lease? dirty;
        long length;
        lock (_appending)
        {
            (dirty, _dirty, length) = (_dirty, null, file.Length);
            PublishKeys();
        }

        using (dirty)
        {
            dirty?.File.Sync();
            file.DurableLength = length;
        }
    }

    public void Abandon()
    {
        lock (_appending)
        {
            _dirty?.Dispose();
            _dirty = null;
        }
    }

    private IFile Output()
    {
        if (_dirty is not { } lease)
        {
            _dirty = lease = _exists ? file.Handle.Acquire() : file.Handle.Create();
            syncer.MarkDirty(this, isNewFile: !_exists);
            _exists = true;
        }

        if (file.Length == 0)
        {
            lease.File.Write(new FileHeader(FileKind.Table, mark, file.Number).ToBytes(), 0);
            file.Length = FileHeader.Size;
        }

        return lease.File;
    }

    /// <summary>Only whole stretches go early. The page that is still being filled would be written twice.</summary>
    private void RequestWriteback()
    {
        long end = file.Length / WritebackBytes * WritebackBytes;
        if (end > _writtenBack)
        {
            Writeback.Request(file.Handle, _writtenBack, end - _writtenBack);
            _writtenBack = end;
        }
    }
}
