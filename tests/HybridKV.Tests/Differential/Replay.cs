using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Differential;

/// <summary>A database, and all that a program holds open on it, while a history runs.</summary>
internal sealed class Replay : IDisposable
{
    private readonly Transcript _transcript = new();
    private readonly List<object> _kept = [];
    private int _paths;

    private Replay(HybridOptions options, Coverage coverage, OptionSet set)
    {
        (Scratch, Coverage, Schema) = (new Scratch(options), coverage, new Schema(set));
        HasBlobs =
            set.Families.Any(pair => pair.Key is Schema.Default or Schema.Prefixed && pair.Value.Contains("enable_blob_files"));
        DbOptions = set.ForDatabase(Scratch.PathOf("wal"));
        Open();
    }

    public Scratch Scratch { get; }

    public Schema Schema { get; }

    public DbOptions DbOptions { get; }

    public Coverage Coverage { get; }

    public Dice Dice { get; private set; }

    public RocksDb Db { get; private set; }

    public RocksDb Secondary { get; set; }

    public List<string> Families { get; } = [.. Schema.Permanent];

    public List<Snapshot> Snapshots { get; } = [];

    public List<Scan> OpenScans { get; } = [];

    /// <summary>Each checkpoint that is yet to be read, with the families that it has.</summary>
    public List<(string Path, string[] Families)> Checkpoints { get; } = [];

    public WriteBatch Batch { get; } = new();

    public WriteBatchWithIndex IndexedBatch { get; } = new();

    public bool HasUnloggedWrites { get; set; }

    /// <summary>True once a family that secondaries follow may have written blob files.</summary>
    public bool HasBlobs { get; set; }

    public bool IsStock => Scratch.Options is null;

    /// <summary>Null options replay on stock RocksDB.</summary>
    public static Transcript Run(Operation[] history, HybridOptions options, Coverage coverage, OptionSet set = null)
    {
        using var replay = new Replay(options, coverage, set ?? OptionSet.Defaults);
        foreach ((int index, Operation operation) in history.Append(new Operation("the end", Instances.ReadEverything)).Index())
        {
            (replay.Dice, replay._transcript.Step) = (new Dice(operation.Seed), $"{index}: {operation}");
            try
            {
                operation.Run(replay);
            }
            catch (RocksDbException error)
            {
                replay.Note(error.Message.Replace(replay.Scratch.Root, "", StringComparison.Ordinal));
            }
        }

        return replay._transcript;
    }

    public void Note(object seen) => _transcript.Note(seen);

    public string NewPath() => Scratch.PathOf($"extra-{_paths++}");

    /// <summary>Mostly the default family, so that it grows dense. Its handle may be null, for the calls without one.</summary>
    public (string Name, ColumnFamilyHandle Handle) PickFamily()
    {
        string name = Dice.OneIn(2) ? Schema.Default : Dice.Pick(Families);
        return (name, name == Schema.Default && Dice.OneIn(2) ? null : Db.GetColumnFamily(name));
    }

    public ReadOptions PickReadOptions()
    {
        ReadOptions options = Keep(new ReadOptions());
        _ = Snapshots.Count > 0 && Dice.OneIn(2) ? options.SetSnapshot(Dice.Pick(Snapshots)) : options;
        Native api = Native.Instance;
        Vary(
            options.Handle, api.rocksdb_readoptions_set_fill_cache, api.rocksdb_readoptions_set_verify_checksums,
            api.rocksdb_readoptions_set_async_io, api.rocksdb_readoptions_set_adaptive_readahead,
            api.rocksdb_readoptions_set_background_purge_on_iterator_cleanup,
            (handle, on) => api.rocksdb_readoptions_set_readahead_size(handle, (nuint)on * 8192),
            (handle, on) => api.rocksdb_readoptions_set_rate_limiter_priority(handle, 4 - on),
            (handle, on) => api.rocksdb_readoptions_set_deadline(handle, on * (1UL << 62)));
        return options;
    }

    public WriteOptions PickWriteOptions()
    {
        // RocksDB refuses both together, and so must the plugin.
        (bool isSynced, bool isUnlogged) = (Dice.OneIn(10), Dice.OneIn(10));
        HasUnloggedWrites |= isUnlogged;
        WriteOptions options = Keep(new WriteOptions().SetSync(isSynced).DisableWal(isUnlogged ? 1 : 0));
        Native api = Native.Instance;
        Vary(
            options.Handle, api.rocksdb_writeoptions_set_low_pri, api.rocksdb_writeoptions_set_memtable_insert_hint_per_batch,
            (handle, on) => api.rocksdb_writeoptions_set_protection_bytes_per_key(handle, (nuint)on * 8),
            (handle, on) => api.rocksdb_writeoptions_set_rate_limiter_priority(handle, 4 - on));
        return options;
    }

    /// <summary>The binding's options free themselves in a finalizer, even in the middle of a call that uses them.</summary>
    public T Keep<T>(T options)
    {
        _kept.Add(options);
        return options;
    }

    public void CloseScans(Predicate<Scan> which)
    {
        OpenScans.FindAll(which).ForEach(scan => scan.Iterator.Dispose());
        OpenScans.RemoveAll(which);
    }

    public void CloseSecondary()
    {
        Secondary?.Dispose();
        Secondary = null;
    }

    /// <summary>Adds what the store has done since it was opened, or with a sign of -1 takes it away.</summary>
    public void CountSettling(int sign)
    {
        if (!IsStock)
        {
            Coverage.BytesLanded += sign * Db.Store().Counters.BytesLanded.Value;
            Coverage.BytesMoved += sign * Db.Store().Counters.BytesMoved.Value;
            Coverage.BytesReclaimed += sign * Db.Store().Counters.BytesReclaimed.Value;
        }
    }

    public void Open()
    {
        Db = RocksDb.Open(DbOptions, Scratch.Db, Schema.Describe(Families));
        if (!IsStock && !Db.Store().Catalog.IsOnDisk)
        {
            Db.Store().Catalog.Update(state => state with { Mark = Dice.Mark });
        }
    }

    public void Close()
    {
        CloseScans(_ => true);
        CloseSecondary();
        Snapshots.ForEach(snapshot => snapshot.Dispose());
        Snapshots.Clear();
        if (Db.Handle != 0)
        {
            CountSettling(1);
            Note(IsStock ? null : Db.Store().Settler.LastFault);
            Db.Dispose();
        }
    }

    public void Dispose()
    {
        Close();
        Batch.Dispose();
        IndexedBatch.Dispose();
        Scratch.Dispose();
    }

    /// <summary>Under random options, those of each call vary too.</summary>
    private void Vary(nint options, params Action<nint, byte>[] setters)
    {
        foreach (Action<nint, byte> set in setters.Where(_ => Schema.Set != OptionSet.Defaults && Dice.OneIn(8)))
        {
            set(options, (byte)Dice.Next(2));
        }
    }
}
