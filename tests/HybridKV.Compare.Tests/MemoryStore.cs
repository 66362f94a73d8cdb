using System.Text;
using HybridKV.Compare.Engines;

namespace HybridKV.Compare.Tests;

/// <summary>A correct store in memory, which counts its calls and can be told to lose writes.</summary>
internal sealed class MemoryStore : IStore, ISession
{
    private readonly List<(byte[] Key, byte[] Value)> _batch = [];

    public SortedList<string, byte[]> Records { get; } = new(StringComparer.Ordinal);

    public (int Puts, int Gets, int Seeks) Calls { get; private set; }

    /// <summary>How many puts each batch had.</summary>
    public List<int> Batches { get; } = [];

    public List<string> KeysRead { get; } = [];

    public bool LosesWrites { get; set; }

    public ISession Connect(bool synced) => this;

    public void Put(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        lock (Records)
        {
            Calls = Calls with { Puts = Calls.Puts + 1 };
            if (!LosesWrites)
            {
                Records[Encoding.ASCII.GetString(key)] = value.ToArray();
            }
        }
    }

    public void AddToBatch(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value) => _batch.Add((key.ToArray(), value.ToArray()));

    public void WriteBatch()
    {
        _batch.ForEach(put => Put(put.Key, put.Value));
        Batches.Add(_batch.Count);
        _batch.Clear();
    }

    public void Delete(ReadOnlySpan<byte> key)
    {
        lock (Records)
        {
            _ = LosesWrites || Records.Remove(Encoding.ASCII.GetString(key));
        }
    }

    public void Get(ReadOnlySpan<byte> key, IValueObserver observer)
    {
        byte[] value;
        lock (Records)
        {
            Calls = Calls with { Gets = Calls.Gets + 1 };
            KeysRead.Add(Encoding.ASCII.GetString(key));
            value = Records.GetValueOrDefault(Encoding.ASCII.GetString(key));
        }

        // Other threads get to write between the read and its check.
        Thread.Yield();
        if (value is not null)
        {
            observer.Observe(value);
        }
    }

    public ICursor Seek(ReadOnlySpan<byte> key)
    {
        string first = Encoding.ASCII.GetString(key);
        lock (Records)
        {
            Calls = Calls with { Seeks = Calls.Seeks + 1 };
            return new Cursor(new(Records.Where(record => string.CompareOrdinal(record.Key, first) >= 0)));
        }
    }

    public void Settle()
    {
    }

    public void Compact()
    {
    }

    public void Dispose()
    {
    }

    private sealed class Cursor(Queue<KeyValuePair<string, byte[]>> rest) : ICursor
    {
        public bool Valid => rest.Count > 0;

        public ReadOnlySpan<byte> Key => Encoding.ASCII.GetBytes(rest.Peek().Key);

        public ReadOnlySpan<byte> Value => rest.Peek().Value;

        public void Next() => rest.Dequeue();

        public void Dispose()
        {
        }
    }
}
