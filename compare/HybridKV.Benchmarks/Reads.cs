using RocksDbSharp;

namespace HybridKV.Benchmarks;

public class PointGet : AgainstStock
{
    protected override void Run() => Check(Store.Db.Get(Store.NextKey()));
}

public class MultiGetOf64 : AgainstStock
{
    private readonly byte[][] _keys = new byte[64][];

    protected override void Run()
    {
        for (int i = 0; i < _keys.Length; i++)
        {
            _keys[i] = Store.NextKey();
        }

        foreach (KeyValuePair<byte[], byte[]> found in Store.Db.MultiGet(_keys))
        {
            Check(found.Value);
        }
    }
}

public class IteratorStep : AgainstStock
{
    private Iterator? _iterator;

    public override void Close()
    {
        _iterator?.Dispose();
        base.Close();
    }

    protected override void Run()
    {
        _iterator ??= Store.Db.NewIterator();
        if (!_iterator.Valid())
        {
            _iterator.SeekToFirst();
        }

        Check(_iterator.GetValueSpan());
        _iterator.Next();
    }
}
