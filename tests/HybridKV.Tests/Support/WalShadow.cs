using System.Collections.Concurrent;
using System.Globalization;
using System.Linq.Expressions;
using System.Reflection;
using HybridKV.Databases;
using HybridKV.Interception;

namespace HybridKV.Tests.Support;

/// <summary>
/// Knows how much of each of a directory's WAL files has been synced. RocksDB writes them itself, so this listens to the
/// plugin's calls that ask it for a sync. Where it is unsure, it takes more for synced, never less.
/// </summary>
internal sealed class WalShadow(string directory)
{
    private static readonly string[] Writes =
        ["rocksdb_write", "rocksdb_put_cf", "rocksdb_merge_cf", "rocksdb_delete_cf", "rocksdb_delete_range_cf"];

    /// <summary>A database that is opening or closing cannot be found by its handle, but its thread is using its disk.</summary>
    [ThreadStatic]
    private static WalShadow t_lastUsed;

    private readonly ConcurrentDictionary<string, long> _synced = [];
    private int _syncs;

    static WalShadow()
    {
        foreach (FieldInfo slot in Stock.Api.GetType().GetFields(BindingFlags.Instance | BindingFlags.NonPublic))
        {
            string function = slot.Name.Split("_func_")[0];
            if (function == "rocksdb_flush_wal" || Writes.Contains(function))
            {
                Listen(slot, function == "rocksdb_flush_wal" ? nameof(BeforeFlush) : nameof(BeforeWrite));
            }
        }
    }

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

    /// <summary>Wraps one of the binding's delegates. The listener gets its first two arguments.</summary>
    private static void Listen(FieldInfo slot, string listener)
    {
        ParameterInfo[] signature = slot.FieldType.GetMethod("Invoke").GetParameters();
        MethodInfo before = Method(listener);
        if (signature.Any(each => each.ParameterType.IsPointer)
            || signature[1].ParameterType != before.GetParameters()[1].ParameterType)
        {
            return;
        }

        ParameterExpression[] arguments = [.. signature.Select(each => Expression.Parameter(each.ParameterType))];
        ParameterExpression synced = Expression.Variable(typeof(WalShadow));
        BlockExpression body = Expression.Block(
            [synced],
            Expression.Assign(synced, Expression.Call(before, arguments[0], arguments[1])),
            Expression.Invoke(Expression.Constant(slot.GetValue(Stock.Api), slot.FieldType), arguments),
            Expression.Call(Method(nameof(After)), synced));
        slot.SetValue(Stock.Api, Expression.Lambda(slot.FieldType, body, arguments).Compile());

        static MethodInfo Method(string name) => typeof(WalShadow).GetMethod(name, BindingFlags.Static | BindingFlags.NonPublic);
    }

    private static WalShadow BeforeWrite(nint database, nint options) =>
        Stock.Api.rocksdb_writeoptions_get_sync(options) == 0 ? null : BeforeFlush(database, sync: 1);

    private static WalShadow BeforeFlush(nint database, byte sync)
    {
        WalShadow wal = Database.Find(database) is { } open ? (open.Store.Settings.Files as FaultyDisk)?.Wal : t_lastUsed;
        wal?.Before?.Invoke();
        return sync == 0 ? null : wal;
    }

    private static void After(WalShadow wal)
    {
        if (wal is { SkipsSyncs: false })
        {
            Interlocked.Increment(ref wal._syncs);
            try
            {
                wal.NoteSynced();
            }
            catch (DirectoryNotFoundException)
            {
                // The thread's last disk belonged to a test that has ended.
            }
        }
    }
}
