using HybridKV.Tests.Support;

namespace HybridKV.Tests.Compatibility.Functions;

/// <summary>Calls every intercepted function that reads.</summary>
internal static class ReadScript
{
    public static void Run(Tour tour)
    {
        Caller c = tour.C;
        nint batch = c.Call("writebatch_wi_create", 0, 1), snapshot = c.Call("create_snapshot", tour.Db);
        c.Call("writebatch_wi_put", batch, Tour.Keys[1], Sample.Value(77));
        c.Call("writebatch_wi_put_cf", batch, tour.Other, Tour.Keys[1], Sample.Value(78));
        foreach ((string cf, object[] family) in new[] { ("", []), ("_cf", new object[] { tour.Other }) })
        {
            Array.ForEach(Tour.Keys, key => Get(tour, batch, cf, [tour.Db, tour.Read, .. family, key]));
            MultiGet(tour, cf, family.Length == 0 ? [] : [Array.ConvertAll(Tour.Keys, _ => tour.Other)]);
            Iterate(tour, batch, cf, family);
        }

        BatchedMultiGet(tour);
        nint[] iterators = new nint[2];
        c.Must("create_iterators", tour.Db, tour.Read, tour.Families, iterators, 2);
        Array.ForEach(iterators, tour.Drain);
        c.Call("release_snapshot", tour.Db, snapshot);
        c.Call("writebatch_wi_destroy", batch);
    }

    private static void Get(Tour tour, nint batch, string cf, object[] where)
    {
        Caller c = tour.C;
        tour.NoteAllocated(c.Call($"get{cf}", [.. where, null]));
        tour.NoteAllocated(c.Call($"get{cf}_with_ts", [.. where, null, new nint[1], null]));
        tour.NoteAllocated(c.Call($"get{cf}_with_metadata", [.. where, null, new nint[1], null, null]));
        tour.NoteAllocated(c.Call($"writebatch_wi_get_from_batch_and_db{cf}", [batch, .. where, null]));
        NoteSlice(tour, c.Call($"get_pinned{cf}", where));
        NoteSlice(tour, c.Call($"writebatch_wi_get_pinned_from_batch_and_db{cf}", [batch, .. where]));

        nint handle = c.Call($"get_pinned{cf}_v2", where);
        tour.NoteBorrowed(c.Call("pinnable_handle_get_value", handle, null));
        c.Call("pinnable_handle_destroy", handle);

        foreach (byte[] buffer in new[] { new byte[30], new byte[200] })
        {
            c.Note(c.Call($"get_into_buffer{cf}", [.. where, c.Pin(buffer), buffer.Length, null, null]));
            c.Note(string.Join(' ', c.Outs));
            c.Note(buffer);
        }

        // It may always say that it has not found the value. What it does find must be right.
        nint[] value = new nint[1];
        nint mayExist = c.Call($"key_may_exist{cf}", [.. where, value, null, 0, 0, null]);
        c.Note(mayExist);
        if (mayExist != 0 && (byte)c.Outs[1] != 0)
        {
            byte[] found = Caller.Copy(value[0], (nuint)c.Outs[0]);
            using var checker = new Caller(RocksDbSharp.Native.Instance, 0, tour.Path);
            Assert.Equal(checker.Take(checker.Must($"get{cf}", [.. where, null]), (nuint)checker.Outs[0]), found);
        }

        c.Call("free", value[0]);
    }

    private static void MultiGet(Tour tour, string cf, object[] families)
    {
        (Caller c, int count) = (tour.C, Tour.Keys.Length);
        object[] times = [new nint[count], new nuint[count]];
        foreach ((string suffix, object[] more) in new[] { ("", []), ("_with_ts", times), ("_with_metadata", [.. times, null]) })
        {
            // The binding passes this function's array of flags as a single byte, so it can take only one key.
            int asked = suffix == "_with_metadata" ? 1 : count;
            (nint[] values, nuint[] lengths, nint[] errors) = (new nint[count], new nuint[count], new nint[count]);
            c.Call(
                $"multi_get{cf}{suffix}",
                [tour.Db, tour.Read, .. families, asked, .. KeyLists(c), values, lengths, .. more, errors]);
            for (int index = 0; index < asked; index++)
            {
                tour.NoteValue(c.Take(values[index], lengths[index]));
                c.Note(c.TakeText(errors[index]));
            }
        }
    }

    private static void BatchedMultiGet(Tour tour)
    {
        (Caller c, int count) = (tour.C, Tour.Keys.Length);
        nint[] slices = [.. Tour.Keys.SelectMany(key => new[] { c.Pin(key), key.Length })];
        foreach ((string suffix, object[] keys) in new[] { ("", KeyLists(c)), ("_slice", [slices]) })
        {
            (nint[] values, nint[] errors) = (new nint[count], new nint[count]);
            c.Call($"batched_multi_get_cf{suffix}", [tour.Db, tour.Read, tour.Other, count, .. keys, values, errors, 0]);
            Array.ForEach(values, value => NoteSlice(tour, value));
            Array.ForEach(errors, error => c.Note(c.TakeText(error)));
        }

        nint results = c.Call("batched_multi_get_pinned_cf", tour.Db, tour.Read, tour.Other, count, slices, 1);
        c.Note(c.Call("pinnable_multi_get_count", results));
        for (int index = 0; index <= count; index++)
        {
            (nint[] value, nuint[] length) = (new nint[1], new nuint[1]);
            c.Note(c.Call("pinnable_multi_get_result", results, index, value, length, new nint[1], new nuint[1]));
            tour.NoteValue(Caller.Copy(value[0], length[0]));
        }

        c.Call("pinnable_multi_get_destroy", results);
    }

    private static void Iterate(Tour tour, nint batch, string cf, object[] family)
    {
        Caller c = tour.C;
        nint iterator = Create();
        foreach (object[] move in
            (object[][])[["seek_to_last"], ["seek", Tour.Large], ["seek_for_prev", Sample.Key(20)], ["prev"]])
        {
            c.Call($"iter_{move[0]}", [iterator, .. move[1..]]);
            nint value = c.Call("iter_value", iterator, null);
            nuint length = (nuint)c.Outs[0];
            tour.NoteBorrowed(value);
            c.Note(Caller.Copy(c.Call("iter_value_slice", iterator), length));
            c.Note(Caller.Copy(c.Call("iter_key_slice", iterator), (nuint)Tour.Large.Length));
        }

        c.Call("iter_timestamp", iterator, null);
        c.Note(c.Outs[0]);
        c.Call("iter_timestamp_slice", iterator);
        c.Call("iter_refresh", iterator);
        tour.Drain(iterator);
        tour.Drain(c.Call($"writebatch_wi_create_iterator_with_base{cf}", [batch, Create(), .. family]));
        tour.Drain(c.Call($"writebatch_wi_create_iterator_with_base{cf}_readopts", [batch, Create(), .. family, tour.Read]));

        nint Create() => c.Call($"create_iterator{cf}", [tour.Db, tour.Read, .. family]);
    }

    private static object[] KeyLists(Caller c) =>
        [Array.ConvertAll(Tour.Keys, c.Pin), Array.ConvertAll(Tour.Keys, key => (nuint)key.Length)];

    private static void NoteSlice(Tour tour, nint slice)
    {
        tour.NoteBorrowed(tour.C.Call("pinnableslice_value", slice, null));
        tour.C.Call("pinnableslice_destroy", slice);
    }
}
