using System.Security.Cryptography;
using System.Text;
using RocksDbSharp;

namespace BindingSample;

/// <summary>Random operations that every binding has. It prints all that it sees, so that two runs can be compared.</summary>
internal sealed class History : IDisposable
{
    private const int Keys = 300;

    private readonly string _path;
    private readonly Random _random;
    private readonly List<string> _families;
    private readonly List<Snapshot> _snapshots = [];
    private readonly List<Iterator> _iterators = [];
    private RocksDb _db;
    private int _extras;

    private History(string path, int seed)
    {
        (_path, _random, _db) = (path, new Random(seed), Schema.Open(path));
        _families = Schema.FamiliesAt(path);
    }

    public static void Run(string path, int seed, int steps)
    {
        using var history = new History(path, seed);
        Action[] operations =
        [
            .. Times(40, history.Put), .. Times(8, history.Fill), .. Times(10, history.Remove), .. Times(12, history.WriteBatch),
            .. Times(6, history.WriteIndexedBatch), .. Times(25, history.Get), .. Times(8, history.MultiGet),
            .. Times(25, history.Walk), .. Times(4, history.TakeOrReleaseSnapshot), .. Times(2, history.Flush),
            .. Times(2, history.Compact), history.Ingest, history.Reopen, history.Checkpoint, history.CreateOrDropFamily,
        ];
        for (int step = 0; step < steps; step++)
        {
            Action operation = operations[history._random.Next(operations.Length)];
            Console.WriteLine($"step: {step} {operation.Method.Name}");
            operation();
        }

        NoteAll(history._db, history._families);

        static IEnumerable<Action> Times(int count, Action operation) => Enumerable.Repeat(operation, count);
    }

    public static void NoteAll(RocksDb db, IEnumerable<string> families)
    {
        foreach (string family in families)
        {
            Console.WriteLine($"saw: family {family}");
            using Iterator each = db.NewIterator(
                db.GetColumnFamily(family), Schema.Keep(new ReadOptions().SetTotalOrderSeek(true)));
            for (each.SeekToFirst(); each.Valid(); each.Next())
            {
                Note([.. each.Key(), .. each.Value()]);
                Note(db.Get(each.Key(), db.GetColumnFamily(family)));
            }

            Native.Instance.rocksdb_iter_get_error(each.Handle);
        }
    }

    public void Dispose()
    {
        CloseViews();
        _db.Dispose();
    }

    private static void Note(byte[] bytes) =>
        Console.WriteLine(
            bytes is null ? "saw: nothing" : $"saw: {bytes.Length} {Convert.ToHexString(SHA256.HashData(bytes), 0, 6)}");

    private static byte[] KeyAt(int number) => Encoding.ASCII.GetBytes($"k{number:D3}");

    private bool OneIn(int chances) => _random.Next(chances) == 0;

    private byte[] Key() => KeyAt(_random.Next(Keys));

    private byte[] Value()
    {
        byte[] value = new byte[OneIn(4) ? _random.Next(1, 100) : _random.Next(1000, OneIn(50) ? 90_000 : 6000)];
        _random.NextBytes(value.AsSpan(OneIn(2) ? 0 : value.Length / 2));
        return value;
    }

    private ColumnFamilyHandle Family() => OneIn(2) ? null : _db.GetColumnFamily(_families[_random.Next(_families.Count)]);

    private ReadOptions Reading()
    {
        ReadOptions options = Schema.Keep(new ReadOptions().SetTotalOrderSeek(true));
        return _snapshots.Count > 0 && OneIn(2) ? options.SetSnapshot(_snapshots[_random.Next(_snapshots.Count)]) : options;
    }

    private void Put() => _db.Put(Key(), Value(), Family(), Schema.Keep(new WriteOptions().SetSync(OneIn(20))));

    private void Remove() => _db.Remove(Key(), Family());

    private void Fill()
    {
        ColumnFamilyHandle family = Family();
        Enumerable.Range(_random.Next(Keys), 40).ToList().ForEach(number => _db.Put(KeyAt(number % Keys), Value(), family));
    }

    private void WriteBatch()
    {
        using var batch = new WriteBatch();
        (byte[] key, byte[] operand, int first) = (Key(), Value(), _random.Next(Keys));
        batch.Put(Key(), Value(), Family()).Delete(Key(), Family()).Put("text", new string('t', _random.Next(3000)));
        batch.Merge(key, (ulong)key.Length, operand, (ulong)operand.Length, _db.GetColumnFamily(Schema.Merged));
        batch.SetSavePoint();
        batch.DeleteRange(KeyAt(first), 4, KeyAt(first + 5), 4, Family());
        if (OneIn(2))
        {
            batch.RollbackToSavePoint();
        }

        _db.Write(batch);
        Note(batch.ToBytes()[8..12]);
    }

    private void WriteIndexedBatch()
    {
        using var batch = new WriteBatchWithIndex();
        batch.Put(Key(), Value()).Put(Key(), Value()).Delete(Key());
        Enumerable.Range(0, 10).ToList().ForEach(_ => Note(batch.Get(_db, Key())));
        _db.Write(batch);
    }

    private void Get()
    {
        (byte[] key, ColumnFamilyHandle family, ReadOptions options, byte[] start) = (Key(), Family(), Reading(), new byte[50]);
        Note(_db.Get(key, family, options));
        Console.WriteLine($"saw: {_db.Get(key, start, 0, start.Length, family, options)} {Convert.ToHexString(start)}");
        Console.WriteLine($"saw: {_db.Get("text")?.Length}");
    }

    private void MultiGet() => Array.ForEach(
        _db.MultiGet([.. Enumerable.Range(0, 20).Select(_ => Key())], null, Reading()), pair => Note(pair.Value));

    /// <summary>Iterators stay open across other operations.</summary>
    private void Walk()
    {
        if (_iterators.Count < 3)
        {
            _iterators.Add(_db.NewIterator(Family(), Reading()));
        }

        Iterator each = _iterators[_random.Next(_iterators.Count)];
        _ = each.Valid() && OneIn(2) ? each : OneIn(2) ? each.Seek(Key()) : each.SeekForPrev(Key());
        for ((int left, bool forwards) = (_random.Next(60), OneIn(2)); left > 0 && each.Valid(); left--, forwards ^= OneIn(15))
        {
            Note([.. each.Key(), .. each.Value()]);
            _ = forwards ? each.Next() : each.Prev();
        }

        if (OneIn(6))
        {
            _iterators.Remove(each);
            each.Dispose();
        }
    }

    private void TakeOrReleaseSnapshot()
    {
        _snapshots.Add(_db.CreateSnapshot());
        if (_snapshots.Count > 2)
        {
            // Old engines go on using an iterator's snapshot.
            _iterators.ForEach(each => each.Dispose());
            _iterators.Clear();
            _snapshots[0].Dispose();
            _snapshots.RemoveAt(0);
        }
    }

    private void Flush() => Native.Instance.rocksdb_flush(_db.Handle, Native.Instance.rocksdb_flushoptions_create());

    private void Compact() => _db.CompactRange(KeyAt(0), Key(), Family());

    private void Ingest()
    {
        string file = $"{_path}-{_extras++}.sst";
        using (var writer = new SstFileWriter(Schema.Keep(new EnvOptions()), Schema.For("ingested")))
        {
            writer.Open(file);
            Enumerable.Range(_random.Next(Keys), 10).ToList().ForEach(number => writer.Put(KeyAt(number), Value()));
            writer.Finish();
        }

        _db.IngestExternalFiles([file], Schema.Keep(new IngestExternalFileOptions()), Family());
        File.Delete(file);
    }

    private void Reopen()
    {
        Dispose();
        using (RocksDb reader = RocksDb.OpenReadOnly(Schema.ForDatabase(), _path, Schema.Describe(_families), false))
        {
            NoteAll(reader, ["default"]);
        }

        _db = Schema.Open(_path);
    }

    private void Checkpoint()
    {
        string path = $"{_path}-{_extras++}";
        using (Checkpoint checkpoint = _db.Checkpoint())
        {
            checkpoint.Save(path);
        }

        using (RocksDb copy = Schema.Open(path))
        {
            NoteAll(copy, [_families[_random.Next(_families.Count)]]);
        }

        Directory.Delete(path, recursive: true);
    }

    private void CreateOrDropFamily()
    {
        const string Name = "passing";
        CloseViews();
        if (_families.Remove(Name))
        {
            using var handle = (IDisposable)_db.GetColumnFamily(Name);
            _db.DropColumnFamily(Name);
        }
        else
        {
            _db.CreateColumnFamily(Schema.For(Name), Name);
            _families.Add(Name);
        }

        Console.WriteLine($"saw: {string.Join(' ', Schema.FamiliesAt(_path))}");
    }

    private void CloseViews()
    {
        _iterators.ForEach(each => each.Dispose());
        _snapshots.ForEach(each => each.Dispose());
        _iterators.Clear();
        _snapshots.Clear();
    }
}
