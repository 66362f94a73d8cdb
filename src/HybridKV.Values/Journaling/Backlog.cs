using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using HybridKV.Values.Files;
using HybridKV.Values.Records;

namespace HybridKV.Values.Journaling;

/// <summary>
/// The records that have their addresses in a table, but so far lie only in the journal. Reads see them in place, and
/// <see cref="Drain"/> puts them there. A piece stays listed until it has been written. Thread-safe.
/// </summary>
internal sealed class Backlog(SharedHandle table, Action drained) : IOverlay
{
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

    /// <summary>The use of a journal file that took the last piece. Only the journal's writer uses it.</summary>
    public uint? Generation { get; set; }

    [MethodImpl(HotPath.Compiled)]
    public void Add(Piece piece)
    {
        lock (_gate)
        {
            Debug.Assert(_pieces is not [.., var last] || last.End <= piece.Start, "A table's records come in its own order.");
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

    /// <summary>
    /// Writes the pieces that lie in an image of a journal file to the table. Appends and reads go on meanwhile.
    /// </summary>
    /// <param name="image">The oldest file that has pieces of this table.</param>
    /// <param name="gathered">Room to work in.</param>
    public void Drain(JournalImage image, List<NativeBytes> gathered)
    {
        lock (_draining)
        {
            while (GatherAdjacent(image, gathered) is { } start)
            {
                using (SharedHandle.Lease lease = table.Acquire())
                {
                    lease.File.Write(CollectionsMarshal.AsSpan(gathered), start);
                }

                Remove(gathered.Count);
            }
        }

        drained();
    }

    public bool HasAnyIn(JournalImage image)
    {
        lock (_gate)
        {
            return _pieces.Exists(image.Has);
        }
    }

    /// <summary>For a table that is being deleted, or whose journal is left to the next open.</summary>
    public void Forget()
    {
        lock (_draining)
        {
            Remove(int.MaxValue);
        }
    }

    [MethodImpl(HotPath.Compiled)]
    private long? GatherAdjacent(JournalImage image, List<NativeBytes> gathered)
    {
        gathered.Clear();
        lock (_gate)
        {
            long next = _start;
            foreach (Piece piece in CollectionsMarshal.AsSpan(_pieces))
            {
                if (piece.Start != next || !image.Has(piece))
                {
                    break;
                }

                gathered.Add(image.BytesOf(piece));
                next = piece.End;
            }

            return gathered.Count > 0 ? _start : null;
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

/// <summary>
/// A journal file's bytes up to <paramref name="End"/>, with its offset 0 at the address <paramref name="Origin"/>.
/// </summary>
internal readonly record struct JournalImage(IFile Source, nint Origin, int End)
{
    public bool Has(Piece piece) => piece.Source == Source && piece.At < End;

    public NativeBytes BytesOf(Piece piece) => new(Origin + piece.At, piece.Length);
}
