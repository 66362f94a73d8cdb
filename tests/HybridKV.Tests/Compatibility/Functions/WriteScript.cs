using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Compatibility.Functions;

/// <summary>Calls every intercepted function that writes to an open database, or looks after it.</summary>
internal static class WriteScript
{
    public static void Run(Tour tour)
    {
        (Caller c, nint db) = (tour.C, tour.Db);
        WriteBatches(tour);
        foreach ((string cf, object[] family) in new[] { ("", []), ("_cf", new object[] { tour.Other }) })
        {
            Write(tour, cf, [db, tour.Write, .. family]);
            Maintain(tour, cf, [db, .. family]);
            tour.Drain(c.Call($"create_iterator{cf}", [db, tour.Read, .. family]));
        }

        c.Must("delete_range_cf", db, tour.Write, tour.Other, Sample.Key(30), Sample.Key(35));
        c.Must("flush_wal", db, 1);
        nint flush = c.Call("flushwaloptions_create");
        c.Call("flushwaloptions_set_sync", flush, 1);
        c.Must("flush_wal_with_options", db, flush);
        c.Must("wait_for_compact", db, c.Call("wait_for_compact_options_create"));
        c.Must("verify_checksum_with_options", db, tour.Read);
        foreach (string name in (string[])
        [
            "pause_background_work", "continue_background_work", "disable_file_deletions", "enable_file_deletions",
            "disable_manual_compaction", "enable_manual_compaction", "verify_checksum",
        ])
        {
            c.Must(name, db);
        }

        tour.Drain(c.Call("create_iterator_cf", db, tour.Read, tour.Other));
    }

    /// <summary>These families have no merge operator and no timestamps, so some of the answers are errors.</summary>
    private static void Write(Tour tour, string cf, object[] where)
    {
        (Caller c, byte[] timestamp) = (tour.C, new byte[8]);
        c.Must($"delete{cf}", [.. where, Sample.Key(10)]);
        c.Must($"singledelete{cf}", [.. where, Sample.Key(11)]);
        c.Call($"put{cf}_with_ts", [.. where, Sample.Key(13), timestamp, Sample.Value(13)]);
        c.Call($"delete{cf}_with_ts", [.. where, Sample.Key(14), timestamp]);
        c.Call($"singledelete{cf}_with_ts", [.. where, Sample.Key(15), timestamp]);

        // With a TTL, RocksDB notices the missing operator too late, and takes no more writes.
        if (!tour.HasTtl)
        {
            c.Call($"merge{cf}", [.. where, Sample.Key(12), Sample.Value(12)]);
        }
    }

    private static void WriteBatches(Tour tour)
    {
        Caller c = tour.C;
        using var plain = new WriteBatch();
        using var indexed = new WriteBatchWithIndex();
        nint next = c.Call("get_latest_sequence_number", tour.Db) + 1;
        c.Must("write", tour.Db, tour.Write, plain.Put(Sample.Key(60), Sample.Value(60)).Handle);
        c.Must("write_writebatch_wi", tour.Db, tour.Write, indexed.Put(Sample.Key(61), Sample.Value(61)).Handle);

        nint log = c.Must("get_updates_since", tour.Db, (int)next, 0);
        for (ulong[] sequence = [0]; c.Call("wal_iter_valid", log) != 0; c.Call("wal_iter_next", log))
        {
            using var logged = new WriteBatch(c.Call("wal_iter_get_batch", log, sequence));
            tour.NoteValue(logged.ToBytes());
            c.Note(sequence[0]);
        }

        c.Call("wal_iter_destroy", log);
    }

    private static void Maintain(Tour tour, string cf, object[] where)
    {
        (Caller c, string file) = (tour.C, tour.C.PathOf($"ingested{cf}.sst"));
        using (var writer = new SstFileWriter())
        {
            writer.Open(file);
            writer.Put(Sample.Key(70), [.. Sample.Value(70), .. BitConverter.GetBytes(int.MaxValue)]);
            writer.Finish();
        }

        c.Must($"ingest_external_file{cf}", [.. where, (string[])[file], 1, c.Call("ingestexternalfileoptions_create")]);
        c.Must($"set_options{cf}", [.. where, 1, (string[])["compression"], (string[])["kZSTD"]]);
        c.Call($"set_options{cf}", [.. where, 1, (string[])["compression"], (string[])["nonsense"]]);
        c.Must("set_db_options", where[0], 1, (string[])["max_background_jobs"], (string[])["3"]);
        c.Call("set_db_options", where[0], 1, (string[])["max_background_jobs"], (string[])["nonsense"]);
        c.Call($"compact_range{cf}", [.. where, Sample.Key(0), Sample.Key(20)]);
        c.Call($"compact_range{cf}_opt", [.. where, c.Call("compactoptions_create"), Sample.Key(0), Sample.Key(99)]);
        c.Must($"delete_file_in_range{cf}", [.. where, Sample.Key(200), Sample.Key(300)]);
        c.Note(c.TakeText(c.Call($"property_value{cf}", [.. where, "rocksdb.num-snapshots"])));
        c.Note(c.TakeText(c.Call($"property_value{cf}", [.. where, "no.such.property"])));
    }
}
