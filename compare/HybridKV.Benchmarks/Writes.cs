using RocksDbSharp;

namespace HybridKV.Benchmarks;

public class Put : AgainstStock
{
    protected override void Run() => Store.Db.Put(Store.NextKey(), Store.Value);
}

public class BatchOf64 : AgainstStock
{
    protected override void Run()
    {
        using var batch = new WriteBatch();
        for (int i = 0; i < 64; i++)
        {
            batch.Put(Store.NextKey(), Store.Value);
        }

        Store.Db.Write(batch);
    }
}
