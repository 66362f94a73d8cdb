using HybridKV.Patching;
using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Compatibility.Functions;

public class RefusalTests
{
    public static TheoryData<int> Overloads => [0, 1, 2, 3];

    [Theory]
    [MemberData(nameof(Overloads))]
    public void A_refused_function_says_why_on_a_plugin_database_and_works_on_a_stock_one(int overload)
    {
        foreach (HybridOptions options in new[] { null, Scratch.Tiny() })
        {
            using var scratch = new Scratch(options);
            using var c = new Caller(Native.Instance, overload, scratch.Root);
            var tour = new Tour(c, hasTtl: false);
            nint engine = c.Must("backup_engine_open", tour.Options, c.PathOf("backups")), db = tour.Db;
            nint backup = c.Call("create_backup_options_create");
            object[] envs = [c.Call("create_default_env"), c.Call("envoptions_create")];
            Check("backup_engine_create_new_backup", engine, db);
            Check("backup_engine_create_new_backup_flush", engine, db, 1);
            Check("backup_engine_create_new_backup_with_options", engine, db, backup, new int[1]);
            Check("backup_engine_create_new_backup_with_metadata", engine, db, backup, new byte[1], new int[1]);
            Check("get_livefiles_storage_info", db, c.Call("livefiles_storage_info_options_create"));
            Check("get_sorted_wal_files", db);
            Check("get_current_wal_file", db);
            Check("start_trace", [db, .. envs, c.Call("trace_options_create"), c.PathOf("trace")]);
            c.Call("end_trace", db);
            Check("new_default_replayer", [db, tour.Families, 2, .. envs, c.PathOf("trace")]);
            Assert.Empty(FunctionTable.Refused.Keys.Except(c.Called.Select(function => function.Name)));
            c.Call("backup_engine_close", engine);
            tour.Close(db, tour.Families);

            void Check(string name, params object[] arguments)
            {
                c.Call(name, arguments);
                string refusal =
                    $"Not implemented: HybridKV: rocksdb_{name} is refused: {FunctionTable.Refused["rocksdb_" + name]}";
                Assert.Equal(options is null ? null : refusal, c.Error);
            }
        }
    }

    [Fact]
    public void What_would_bypass_the_plugin_is_refused_for_a_directory_with_pointers()
    {
        using var scratch = new Scratch(Scratch.Tiny());
        using var c = new Caller(Native.Instance, 0, scratch.Root);
        var tour = new Tour(c, hasTtl: false);
        nint checkpoint = c.Must("checkpoint_object_create", tour.Db);
        c.Call("checkpoint_export_column_family", checkpoint, tour.Other, c.PathOf("export"));
        Assert.Contains("leave out the value files", c.Error);
        c.Call("checkpoint_object_destroy", checkpoint);
        tour.Close(tour.Db, tour.Families);

        foreach ((string function, _, object[] arguments, _) in ForeignOpens.All(c, tour.Options, tour.Path))
        {
            Assert.Equal(0, c.Call(function, arguments));
            Assert.Contains("hybrid revert", c.Error);
        }

        c.Call("repair_db", tour.Options, tour.Path);
        Assert.Contains("holds separated values", c.Error);
        using RocksDb db = scratch.Open("other");
        Assert.Equal(Sample.Value(3, 103), db.Get(Tour.Large));
    }

    /// <summary>RocksDB frees a message that it finds in <c>errptr</c>, with its own allocator.</summary>
    [Fact]
    public void An_error_of_the_plugin_can_be_left_for_the_next_error_to_replace()
    {
        using var scratch = new Scratch(Scratch.Tiny());
        using RocksDb db = scratch.Open();
        Native.Instance.rocksdb_get_livefiles_storage_info(db.Handle, 0, out nint error);
        Assert.NotEqual(0, error);
        Native.Instance.rocksdb_end_trace(db.Handle, out error);
        Assert.Contains("No trace file", new RocksDbException(error).Message);
    }
}
