using System.Collections.Concurrent;
using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Options;

/// <summary>A listener may call the database, through the handle that it is given, whatever the plugin is doing then.</summary>
public class CallbackTests : OptionFixture
{
    private static readonly ReadOptions Plain = new();
    private static readonly WriteOptions Logged = new();

    private readonly ConcurrentQueue<object> _seen = [];

    public static TheoryData<string, string> CallsAndCauses => new MatrixTheoryData(
        ["read", "write", "snapshot", "hold files", "statistics", "sync", "set options"],
        ["collection", "compaction", "checkpoint", "close", "wait and close"]);

    [Theory]
    [MemberData(nameof(CallsAndCauses))]
    public async Task A_call_from_a_flushs_listener_works_whatever_caused_the_flush(string call, string cause)
    {
        DbOptions options = OptionsOf()
            .WithListener(flushBegun: Guarded(handle => Call(call, handle)), flushed: Guarded(handle => Call(call, handle)));
        await Task.Run(() =>
        {
            using RocksDb db = RocksDb.Open(options, Scratch.Db);
            Fill(db, 200);

            // Stock RocksDB hangs in a wait that closes, if it must flush unlogged writes and a listener then writes more.
            Fill(db, 200, options: (call, cause) == ("write", "wait and close") ? Logged : Unlogged);
            using Checkpoint checkpoint = db.Checkpoint();
            Action flush = cause switch
            {
                "collection" => db.Settle,
                "compaction" => () => db.CompactRange((byte[])null, null),
                "checkpoint" => () => checkpoint.Save(Scratch.PathOf("copy")),
                "wait and close" => () => AwaitCompactions(db, closes: true),
                _ => () => { }
                ,
            };
            flush();
        }).WaitAsync(TimeSpan.FromMinutes(1));

        Assert.NotEmpty(_seen);
        Assert.All(_seen, Assert.Null);
        using RocksDb reopened = Open();
        AssertFilled(reopened, call == "write" ? 201 : 200);
    }

    [Fact]
    public async Task A_listener_can_cancel_background_work_during_a_flush_of_the_plugins()
    {
        DbOptions options =
            OptionsOf().WithListener(flushBegun: handle => Native.Instance.rocksdb_cancel_all_background_work(handle, 0));
        await Task.Run(() =>
        {
            using RocksDb db = RocksDb.Open(options, Scratch.Db);
            Fill(db, 200);
            Fill(db, 200, round: 1);
            db.Settle();
        }).WaitAsync(TimeSpan.FromMinutes(1));

        using RocksDb reopened = Open();
        AssertFilled(reopened, 200, round: 1);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_flushs_listener_can_compact_a_range_though_its_garbage_waits_for_the_next_flush(bool inBackground)
    {
        Scratch.Options = Scratch.Tiny(background: inBackground);
        int flushes = 0;
        DbOptions options = OptionsOf().WithListener(flushed: Guarded(handle =>
        {
            if (Interlocked.Increment(ref flushes) == 1)
            {
                Call("write", handle);
                Native.Instance.rocksdb_compact_range(handle, Sample.Key(0), (nuint)11, Sample.Key(5), (nuint)11);
            }
        }));
        await Task.Run(() =>
        {
            using RocksDb db = RocksDb.Open(options, Scratch.Db);
            Fill(db, 5);
            Fill(db, 5, round: 1);
            db.Flush(Wait);
            Await(() => !_seen.IsEmpty);
            Assert.True(db.Stat("bytesReclaimed") >= 5 * 200);
            AssertFilled(db, 5, round: 1);
        }).WaitAsync(TimeSpan.FromMinutes(1));

        Assert.All(_seen, Assert.Null);
    }

    [Fact]
    public void A_compaction_that_begins_inside_the_open_after_a_crash_reads_and_writes_values()
    {
        using RocksDb db = Open("disable_auto_compactions=true");
        for (int flush = 0; flush < 5; flush++)
        {
            Fill(db, 100);
            db.Flush(Wait);
        }

        Fill(db, 200);
        Action<nint> listen = Guarded(handle => Array.ForEach(["read", "write"], call => Call(call, handle)));
        using RocksDb recovered = RocksDb.Open(OptionsOf().WithListener(listen, listen, listen), Copy("copy"));
        recovered.CompactRange((byte[])null, null);
        Fill(recovered, 1);
        recovered.Flush(Wait);

        Assert.All(_seen, Assert.Null);
        AssertFilled(recovered, 201);
    }

    [Fact]
    public void Under_a_ttl_a_listeners_handle_shows_and_takes_timestamps_as_on_stock()
    {
        byte[] stamped = null;
        DbOptions options = OptionsOf().WithListener(flushBegun: Guarded(handle =>
        {
            stamped = Native.Instance.rocksdb_get(handle, Plain.Handle, Sample.Key(0), 11, null);
            Native.Instance.rocksdb_put(handle, Logged.Handle, Sample.Key(1), 11, stamped, (nuint)stamped.Length);
        }));
        using RocksDb db = RocksDb.OpenWithTtl(options, Scratch.Db, 3600);
        Fill(db, 1);
        db.Flush(Wait);

        Assert.Null(Assert.Single(_seen));
        Assert.Equal(ValueOf(0), stamped[..^4]);
        Assert.Equal(ValueOf(0), db.Get(Sample.Key(1)));
    }

    [Fact]
    public void A_wait_that_closes_frees_the_directory_at_once_unless_a_snapshot_is_open()
    {
        using RocksDb db = Open();
        Fill(db, 100);
        using (db.CreateSnapshot())
        {
            Assert.Contains(
                "unreleased snapshot", Assert.Throws<RocksDbException>(() => AwaitCompactions(db, closes: true)).Message);
        }

        Fill(db, 100, round: 1, options: Unlogged);
        AwaitCompactions(db, closes: true);

        Assert.Empty(Directory.GetFiles(Scratch.Db, "*journal*"));
        using RocksDb next = Open();
        AssertFilled(next, 100, round: 1);
    }

    private static void Call(string call, nint db)
    {
        Native api = Native.Instance;
        switch (call)
        {
            case "read":
                nint iterator = api.rocksdb_create_iterator(db, Plain.Handle);
                api.rocksdb_iter_seek_to_first(iterator);
                Assert.Equal(ValueOf(0), api.rocksdb_iter_value(iterator));
                api.rocksdb_iter_destroy(iterator);
                Assert.Equal(ValueOf(7), api.rocksdb_get(db, Plain.Handle, Sample.Key(7), 11, null));
                break;
            case "write":
                api.rocksdb_put(db, Logged.Handle, Sample.Key(200), 11, ValueOf(200), 200);
                break;
            case "snapshot":
                api.rocksdb_release_snapshot(db, api.rocksdb_create_snapshot(db));
                break;
            case "hold files":
                api.rocksdb_disable_file_deletions(db);
                api.rocksdb_enable_file_deletions(db);
                break;
            case "statistics":
                Assert.Contains("liveBytes", api.rocksdb_property_value_string(db, "hybrid.stats"));
                break;
            case "sync":
                api.rocksdb_flush_wal(db, 1);
                break;
            default:
                api.rocksdb_set_db_options(db, 1, ["max_open_files"], ["100"]);
                break;
        }
    }

    /// <summary>No exception may cross RocksDB's frames, so each outcome is kept for the test's own thread.</summary>
    private Action<nint> Guarded(Action<nint> callback) => handle => _seen.Enqueue(Record.Exception(() => callback(handle)));

    private sealed class MatrixTheoryData : TheoryData<string, string>
    {
        public MatrixTheoryData(string[] calls, string[] causes) =>
            Array.ForEach(calls, call => Array.ForEach(causes, cause => Add(call, cause)));
    }
}
