using System.Collections.Concurrent;
using System.Globalization;
using HybridKV.Databases;
using HybridKV.Interception;

namespace HybridKV.Tests.Support;

/// <summary>
/// Knows how much of each of a directory's WAL files has been synced. RocksDB writes them itself, so this listens to the
/// plugin's calls that ask it for a sync. Where it is unsure, it takes more for synced, never less.
/// </summary>
internal sealed class WalShadow(string directory)
{
    /// <summary>A database that is opening or closing cannot be found by its handle, but its thread is using its disk.</summary>
    [ThreadStatic]
    private static WalShadow t_lastUsed;

    private readonly ConcurrentDictionary<string, long> _synced = [];
    private int _syncs;

    static WalShadow() => WalWatch.Current = new Watch();

    /// <summary>Runs before each flush or sync that is asked of RocksDB. It must not throw.</summary>
    public Action Before { get; set; }

    /// <summary>On, syncs make nothing durable, to show that a test notices.</summary>
    public bool SkipsSyncs { get; set; }

    /// <summary>On, a file keeps unsynced bytes in a cut only if the one before it has kept all of its own.</summary>
    public bool IsWrittenInOrder { get; set; }

    public int Syncs => Volatile.Read(ref _syncs);

    /// <summary>Oldest first.</summary>
    public string[] Files => [.. Directory.GetFiles(directory, "*.log").Order(StringComparer.Ordinal)];

    public static void CutTo(string file, long length)
    {
        using var stream = new FileStream(file, FileMode.Open);
        stream.SetLength(length);
    }

    public void NoteUse() => t_lastUsed = this;

    public void NoteSynced()
    {
        foreach (FileInfo file in (Directory.Exists(directory) ? Files : []).Select(path => new FileInfo(path)))
        {
            _synced[file.Name] = file.Exists ? file.Length : 0;
        }
    }

    public void CopyFrom(WalShadow other)
    {
        other._synced.ToList().ForEach(pair => _synced[pair.Key] = pair.Value);
        IsWrittenInOrder = other.IsWrittenInOrder;
    }

    /// <summary>Cuts each file at its synced length or anywhere after it.</summary>
    public void Cut(Random random, double chance)
    {
        // RocksDB syncs the files that it has closed before it writes a table, and numbers both kinds from one counter.
        long newestTable = Directory.GetFiles(directory, "*.sst").Select(NumberOf).DefaultIfEmpty().Max();
        string[] files = Files;
        foreach (string file in files.Where((_, index) => index == files.Length - 1 || NumberOf(files[index + 1]) > newestTable))
        {
            long length = new FileInfo(file).Length, synced = Math.Min(length, _synced.GetValueOrDefault(Path.GetFileName(file)));
            long lucky = random.Next(2) == 0 ? length : random.NextInt64(synced, length + 1);
            long kept = random.NextDouble() < chance ? lucky : synced;
            CutTo(file, kept);
            chance = IsWrittenInOrder && kept < length ? 0 : chance;
        }
    }

    private static long NumberOf(string file) => long.Parse(Path.GetFileNameWithoutExtension(file), CultureInfo.InvariantCulture);

    private void AfterSync()
    {
        if (!SkipsSyncs)
        {
            Interlocked.Increment(ref _syncs);
            try
            {
                NoteSynced();
            }
            catch (DirectoryNotFoundException)
            {
                // The thread's last disk belonged to a test that has ended.
            }
        }
    }

    private sealed class Watch : WalWatch
    {
        public override Action BeforeWrite(nint database, nint options) =>
            Unpatched.Api.rocksdb_writeoptions_get_sync(options) == 0 ? null : BeforeFlush(database, sync: true);

        public override Action BeforeFlush(nint database, bool sync)
        {
            WalShadow wal = Database.Find(database) is { } open ? (open.Store.Settings.Files as FaultyDisk)?.Wal : t_lastUsed;
            wal?.Before?.Invoke();
            return sync && wal is not null ? wal.AfterSync : null;
        }
    }
}
