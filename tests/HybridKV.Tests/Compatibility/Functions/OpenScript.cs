using System.Runtime.InteropServices;
using HybridKV.Tests.Support;

namespace HybridKV.Tests.Compatibility.Functions;

/// <summary>Calls every intercepted function that opens, copies or destroys a database, or changes its families.</summary>
internal static unsafe class OpenScript
{
    /// <summary>Closes the tour's database.</summary>
    public static void Run(Tour tour)
    {
        Caller c = tour.C;
        nint checkpoint = c.Must("checkpoint_object_create", tour.Db);
        c.Must("checkpoint_create", checkpoint, c.PathOf("copy"), 0);
        ChangeFamilies(tour, checkpoint);
        c.Call("checkpoint_object_destroy", checkpoint);
        ListFamilies(tour);
        c.Call("cancel_all_background_work", tour.Db, 1);
        tour.Close(tour.Db, tour.Families);

        OpenWithFamilies(tour, "open_column_families", [c.PathOf("copy")]);
        OpenWithFamilies(tour, "open_for_read_only_column_families", [tour.Path], 0);
        OpenWithFamilies(tour, "open_as_secondary_column_families", [tour.Path, c.PathOf("follower")]);
        Open(tour, "open", c.PathOf("single"));
        Open(tour, "open_with_ttl", c.PathOf("ttl"), 1000);
        Open(tour, "open_for_read_only", c.PathOf("single"), 0);
        Open(tour, "open_as_secondary", c.PathOf("single"), c.PathOf("follower"));
        c.Call("open", tour.Options, c.PathOf("no/such/parent"));
        OpenForeign(tour);
        c.Must("destroy_db", tour.Options, tour.Path);
        c.Note(Directory.Exists(tour.Path));
    }

    private static void ChangeFamilies(Tour tour, nint checkpoint)
    {
        (Caller c, nint db) = (tour.C, tour.Db);
        nint inline = c.Call("options_create");
        c.Call("options_set_uint64add_merge_operator", inline);
        nint exported = c.Must("create_column_family", db, inline, "exported");
        c.Must("put_cf", db, tour.Write, exported, Tour.Large, Sample.Value(1));
        nint files = c.Must("checkpoint_export_column_family", checkpoint, exported, c.PathOf("export"));
        nint imported = c.Must(
            "create_column_family_with_import", db, tour.Options, "imported", c.Call("import_column_family_options_create"),
            files);
        nint list = c.Must("create_column_families", db, tour.Options, 2, (string[])["one", "two"], null);
        foreach (nint family in (nint[])[exported, imported, .. new Span<nint>((void*)list, 2)])
        {
            Use(tour, db, family);
            c.Must("drop_column_family", db, family);
            c.Call("drop_column_family", db, family);
            c.Call("column_family_handle_destroy", family);
        }

        c.Call("create_column_families_destroy", list);
    }

    private static void ListFamilies(Tour tour)
    {
        Caller c = tour.C;
        NoteNames(c.Must("list_column_families", tour.Options, tour.Path, null), (nuint)c.Outs[0]);
        c.Call("list_column_families", tour.Options, c.PathOf("nothing"), null);

        (nint[] options, nuint[] count, nint[] names, nint[] familyOptions) = ([0], [0], [0], [0]);
        (nint env, nint cache) = (c.Call("create_default_env"), c.Call("cache_create_lru", 1 << 20));
        c.Must("load_latest_options", tour.Path, env, 0, cache, options, count, names, familyOptions);
        NoteNames(names[0], count[0]);
        RocksDbSharp.Native.Instance.rocksdb_load_latest_options_destroy(options[0], names[0], familyOptions[0], count[0]);
        c.Call("load_latest_options", c.PathOf("nothing"), env, 0, cache, options, count, names, familyOptions);

        void NoteNames(nint list, nuint length) =>
            c.Note(
                string.Join(
                    ' ', new Span<nint>((void*)list, (int)length).ToArray().Select(name => Marshal.PtrToStringUTF8(name))));
    }

    private static void Open(Tour tour, string function, params object[] arguments)
    {
        Caller c = tour.C;
        nint db = c.Must(function, [tour.Options, .. arguments]);
        Use(tour, db, c.Call("get_default_column_family_handle", db));
        nint[] families = function == "open_with_ttl"
            ? [c.Must("create_column_family_with_ttl", db, tour.Options, "timed", 1000)]
            : [];
        Array.ForEach(families, family => Use(tour, db, family));
        tour.Close(db, families);
    }

    private static void OpenWithFamilies(Tour tour, string function, object[] paths, params object[] more)
    {
        nint[] families = new nint[2];
        nint db = tour.C.Must(function, [tour.Options, .. paths, 2, Tour.FamilyNames, tour.FamilyOptions, families, .. more]);
        Use(tour, db, families[1]);
        tour.Close(db, families);
    }

    /// <summary>These are left to stock, since their directory holds no pointers.</summary>
    private static void OpenForeign(Tour tour)
    {
        Caller c = tour.C;
        foreach ((string function, string close, object[] arguments, nint[] families) in
            ForeignOpens.All(c, tour.Options, c.PathOf("foreign")))
        {
            nint db = c.Must(function, arguments);
            Array.ForEach(families, family => c.Call("column_family_handle_destroy", family));
            c.Call(close, db);
        }

        c.Must("repair_db", tour.Options, c.PathOf("foreign"));
    }

    private static void Use(Tour tour, nint db, nint family)
    {
        tour.C.Call("put_cf", db, tour.Write, family, Sample.Key(80), Sample.Value(80));
        tour.C.Call("try_catch_up_with_primary", db);
        tour.Drain(tour.C.Call("create_iterator_cf", db, tour.Read, family));
    }
}
