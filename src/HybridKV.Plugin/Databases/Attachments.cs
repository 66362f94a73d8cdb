using HybridKV.Configuration;
using HybridKV.Indexing;
using HybridKV.Interception;
using HybridKV.Monitoring;
using HybridKV.Recovering;
using HybridKV.Values;
using HybridKV.Values.Journaling;

namespace HybridKV.Databases;

/// <summary>What the plugin hangs on a native database. Dispose it after the database has closed.</summary>
internal sealed class Attachments : IDisposable
{
    private PrivateWal? _privateWal;

    public Attachments(
        string path, Lazy<ValueStore> store, BackgroundErrors errors, OpenMode mode, OpenCall call, bool holdsBackWal)
    {
        (Path, Store, Errors, WalDirectory) = (path, store, errors, RocksLog.DirectoryOf(call.Options, path));

        // In this mode RocksDB does not read its WAL either.
        bool replays = Engine.rocksdb_options_get_best_efforts_recovery(call.Options) == 0;
        Replay = new Lazy<JournalReplay>(() => new JournalReplay(
            store.Value, replays ? Remains(store.Value) : JournalRemains.None,
            addsTimestamps: store.Value.Catalog.State.HasTtl && mode != OpenMode.WritableWithTtl));
        Filter = new ReplayFilter(store, Replay, WalDirectory, holdsBackWal);
        Listener = new FlushListener(store, errors.Report);
        Secondary = call.SecondaryPath is not { } own ? null
            : new Secondary(WalDirectory, own, linksWal: OptionsProbe.UsesFileSystem(call.Options));
    }

    public string Path { get; }

    public string WalDirectory { get; }

    /// <summary>A writable store is made, and its journal read, only once RocksDB holds the directory's lock.</summary>
    public Lazy<ValueStore> Store { get; }

    public Lazy<JournalReplay> Replay { get; }

    public ReplayFilter Filter { get; }

    public FlushListener Listener { get; }

    public CallbackGate Gate { get; } = new();

    public BackgroundErrors Errors { get; }

    /// <summary>Null unless the database is a secondary instance.</summary>
    public Secondary? Secondary { get; }

    /// <summary>For a read-only instance. RocksDB looks at its WAL directory again, as for a checkpoint, so it stays.</summary>
    public PrivateWal AddPrivateWal() => _privateWal = new PrivateWal(WalDirectory, System.IO.Path.GetTempPath());

    public void Dispose()
    {
        Filter.Dispose();
        Secondary?.Dispose();
        _privateWal?.Dispose();
        if (Store.IsValueCreated)
        {
            Store.Value.Release();
        }

        Errors.AwaitDelivery();
    }

    private static JournalRemains Remains(ValueStore store) =>
        store.Catalog.IsOnDisk && (store.Catalog.IsWritable || !store.Catalog.AwaitWritersLog())
            ? JournalRemains.Read(store.Catalog.Directory, store.Mark, store.Catalog.State.Epoch)
            : JournalRemains.None;
}
