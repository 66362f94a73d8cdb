using System.Runtime.InteropServices;
using HybridKV.Values.Files;
using HybridKV.Values.Records;

namespace HybridKV.Values.Journaling;

/// <summary>
/// The records that have their addresses in a table, but so far lie only in the journal. Reads see them in place, and
/// <see cref="Drain"/> puts them there. A piece stays listed until it has been written. Thread-safe.
/// </summary>
internal sealed class Backlog(SharedHandle table, ulong mark, Action drained) : IOverlay
{
    private const int WriteBytes = 256 << 10;

    [ThreadStatic]
    private static NativeBuffer? t_gathered;

    // Taken in this order. A reader holds the gate, so that no journal file is used again under it.
    private readonly Lock _draining = new();
    private readonly Lock _gate = new();
    private readonly List<Piece> _pieces = [];
    private long _start = long.MaxValue;

    /// <summary>The table itself has all its bytes below this offset.</summary>
    public long Start => Volatile.Read(ref _start);

    public long End
    {
        get
        {
            lock (_gate)
            {
                return _pieces is [.., var last] ? last.End : 0;
            }
        }
    }

    /// <summary>The use of a journal file that took the last piece.</summary>
    public uint? Generation { get; set; }

    public void Add(Piece piece)
    {
        lock (_gate)
        {
            _pieces.Add(piece);
            Volatile.Write(ref _start, Math.Min(_start, piece.Start));
        }
    }

    public int Read(IFile file, Span<byte> buffer, long offset)
    {
        if (offset + buffer.Length <= Start)
        {
            return file.Read(buffer, offset);
        }

        lock (_gate)
        {
            return Piece.ReadOver(CollectionsMarshal.AsSpan(_pieces), file, buffer, offset);
        }
    }

    /// <summary>Writes all that was added before the call to the table. Appends and reads go on meanwhile.</summary>
    public void Drain()
    {
        if (Start == long.MaxValue)
        {
            return;
        }

        lock (_draining)
        {
            for (long end = End; Start < end;)
            {
                WriteAdjacentPieces(t_gathered ??= new NativeBuffer());
            }
        }

        drained();
    }

    /// <summary>For a table that is being deleted, or whose journal is left to the next open.</summary>
    public void Forget()
    {
        lock (_draining)
        {
            Remove(int.MaxValue);
        }
    }

    private void WriteAdjacentPieces(NativeBuffer gathered)
    {
        (long start, int count) = (Start, 0);
        gathered.Resize(0);
        for (; gathered.Length < WriteBytes && PieceAt(count) is { } piece && piece.Start == start + gathered.Length; count++)
        {
            // The table's next sync will vouch for these bytes, and no sync has vouched for the journal's.
            if (!piece.TryRead(gathered.Extend(piece.Length), mark))
            {
                throw new InvalidDataException($"The journal has lost the record for offset {piece.Start} of '{table.Path}'.");
            }
        }

        using (SharedHandle.Lease lease = table.Acquire())
        {
            lease.File.Write(gathered.Span, start);
        }

        Remove(count);
    }

    private Piece? PieceAt(int index)
    {
        lock (_gate)
        {
            return index < _pieces.Count ? _pieces[index] : null;
        }
    }

    private void Remove(int count)
    {
        lock (_gate)
        {
            _pieces.RemoveRange(0, Math.Min(count, _pieces.Count));
            Volatile.Write(ref _start, _pieces is [var first, ..] ? first.Start : long.MaxValue);
        }
    }
}
