// Every managed member of the binding that the plugin uses. Each release since 6.2.2 has them all, which a test checks.
namespace RocksDbSharp;

public interface ColumnFamilyHandle;

public abstract class Native
{
    public static Native? Instance;

    public extern void rocksdb_iter_get_error(nint iterator);
}

public sealed class RocksDbException : Exception
{
    public extern RocksDbException(nint errptr);
}

public sealed class RocksDb
{
    public extern nint Handle { get; }

    public extern Iterator NewIterator(ColumnFamilyHandle? cf, ReadOptions? readOptions);
}

public sealed class Snapshot
{
    public extern nint Handle { get; }
}

public sealed class ReadOptions
{
    public extern ReadOptions();

    public extern ReadOptions SetTotalOrderSeek(bool enable);

    public extern ReadOptions SetSnapshot(Snapshot snapshot);

    public extern ReadOptions SetIterateUpperBound(byte[] key);
}

public sealed class Iterator : IDisposable
{
    public extern nint Handle { get; }

    public extern Iterator SeekToFirst();

    public extern Iterator Seek(byte[] key);

    public extern Iterator Next();

    public extern bool Valid();

    public extern byte[] Key();

    public extern byte[] Value();

    public extern void Dispose();
}
