using System.Runtime.InteropServices;
using HybridKV.Values.Records;

namespace HybridKV.Values.Landing;

/// <summary>How one family's values are compressed. After misses it skips values, since their kind seldom changes.</summary>
internal sealed class CodecChoice(Codec codec)
{
    private const int MissesBeforeSkipping = 16;
    private const int SkippedPerTry = 15;

    // Threads race on this, which only shifts the next try.
    private int _misses;

    public Codec Codec { get; set; } = codec;

    public Codec Next()
    {
        if (_misses < MissesBeforeSkipping)
        {
            return Codec;
        }

        _misses = _misses >= MissesBeforeSkipping + SkippedPerTry ? MissesBeforeSkipping - 1 : _misses + 1;
        return Codec.None;
    }

    public void Report(bool paid) => _misses = paid ? 0 : _misses + 1;
}

/// <summary>
/// The values of one write on their way to the kernel, with one system call for each table. Their tables stay entered
/// until <see cref="Dispose"/>, which must follow the write to the index. Each thread reuses one batch.
/// </summary>
internal sealed class LandingBatch : IDisposable
{
    /// <summary>A payload this long is written from where it is. Shorter ones are copied, to save a call.</summary>
    private const int DirectBytes = 128 << 10;
    private const int StagedBytes = 512 << 10;
    private const int KeptItems = 4096;

    [ThreadStatic]
    private static LandingBatch? t_spare;

    private readonly NativeBuffer _staged = new();
    private readonly NativeBuffer _gathered = new();
    private readonly List<Member> _items = [];
    private readonly List<ulong> _order = [];
    private Lander? _lander;
    private int _firstStaged;

    public int Count => _items.Count;

    private Lander Lander => _lander ?? throw new ObjectDisposedException(nameof(LandingBatch));

    /// <summary>Valid after <see cref="Land()"/>.</summary>
    public ValuePointer this[int index] => new(_items[index].Birth, _items[index].Length, _items[index].ValueLength);

    public static LandingBatch Begin(Lander lander)
    {
        lander.BoundOpenFiles();
        LandingBatch batch = t_spare ?? new LandingBatch();
        (t_spare, batch._lander) = (null, lander);
        return batch;
    }

    /// <summary>What the caller passed to <see cref="Add"/> to know the value by.</summary>
    public int TagOf(int index) => _items[index].Tag;

    public void Add(StoreKey key, ReadOnlySpan<byte> value, CodecChoice choice, int tag = 0)
    {
        if (value.Length >= DirectBytes || _staged.Length >= StagedBytes)
        {
            Land();
        }

        int start = _staged.Length;
        int headLength = Record.HeadLength(key.Key.Length);
        _staged.Extend(headLength);
        Codec codec = TryCompress(value, choice);
        bool direct = codec == Codec.None && value.Length >= DirectBytes;
        if (codec == Codec.None && !direct)
        {
            _staged.Append(value);
        }

        Span<byte> head = _staged.Span.Slice(start, headLength);
        ReadOnlySpan<byte> payload = direct ? value : _staged.Span[(start + headLength)..];
        Record.WriteHead(head, key, codec, payload, value.Length);
        int length = headLength + payload.Length;
        _items.Add(new Member(Lander.Enter(Record.StoredKey(head), length), start, length, value.Length, tag));
        if (direct)
        {
            Land(value);
        }
    }

    /// <summary>Hands every value added so far to the kernel.</summary>
    public void Land() => Land([]);

    public void Dispose()
    {
        _items.ForEach(item => item.Table.Leave());
        _items.Clear();
        _items.Capacity = Math.Min(_items.Capacity, KeptItems);
        _staged.Clear();
        _gathered.Clear();
        (_lander, _firstStaged, t_spare) = (null, 0, this);
    }

    private Codec TryCompress(ReadOnlySpan<byte> value, CodecChoice choice)
    {
        Codec codec = choice.Next();
        if (codec == Codec.None || Compression.WorthwhileLength(value.Length) is not (> 0 and int room))
        {
            return Codec.None;
        }

        int start = _staged.Length;
        int length = Compression.TryCompress(codec, value, _staged.Extend(room));
        _staged.Resize(start + length);
        choice.Report(paid: length > 0);
        return length > 0 ? codec : Codec.None;
    }

    private void Land(ReadOnlySpan<byte> directPayload)
    {
        Span<Member> items = CollectionsMarshal.AsSpan(_items);
        _order.Clear();
        for (int index = _firstStaged; index < items.Length; index++)
        {
            _order.Add(((ulong)items[index].Table.File.Number << 32) | (uint)index);
        }

        _order.Sort();
        for (ReadOnlySpan<ulong> rest = CollectionsMarshal.AsSpan(_order); !rest.IsEmpty;)
        {
            int count = 1;
            while (count < rest.Length && rest[count] >> 32 == rest[0] >> 32)
            {
                count++;
            }

            LandInOneTable(items, rest[..count], directPayload);
            rest = rest[count..];
        }

        _firstStaged = items.Length;
        _staged.Resize(0);
    }

    private void LandInOneTable(Span<Member> items, ReadOnlySpan<ulong> group, ReadOnlySpan<byte> directPayload)
    {
        (int first, int last) = ((int)group[0], (int)group[^1]);
        Span<byte> records = _staged.Span[items[first].Start..(items[last].Start + items[last].Length - directPayload.Length)];
        if (last - first != group.Length - 1)
        {
            _gathered.Resize(0);
            foreach (ulong place in group)
            {
                _gathered.Append(_staged.Span.Slice(items[(int)place].Start, items[(int)place].Length));
            }

            records = _gathered.Span;
        }

        Table table = items[first].Table;
        long offset = table.Append(records, directPayload);
        Lander.Counters.BytesLanded.Add(records.Length + directPayload.Length);
        Lander.Counters.RecordsLanded.Add(group.Length);
        foreach (ulong place in group)
        {
            items[(int)place].Birth = new BirthAddress(table.File.Number, offset);
            offset += items[(int)place].Length;
        }
    }

    private record struct Member(Table Table, int Start, int Length, int ValueLength, int Tag)
    {
        public BirthAddress Birth { get; set; }
    }
}
