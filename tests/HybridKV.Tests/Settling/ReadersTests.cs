using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Settling;

/// <summary>Whatever reads an older state of the store keeps reading it while its files are replaced.</summary>
public class ReadersTests
{
    private const int Keys = 200;

    [Theory]
    [MemberData(nameof(Scratch.Layouts), MemberType = typeof(Scratch))]
    public void A_snapshot_and_an_iterator_read_everything_after_a_range_delete_and_a_collection(HybridLayout layout)
    {
        using var scratch = new Scratch(Scratch.Tiny(layout));
        using RocksDb db = scratch.Open();
        Load(db, version: 0);
        Snapshot snapshot = db.CreateSnapshot();
        ReadOptions atSnapshot = new ReadOptions().SetSnapshot(snapshot);
        Load(db, version: 1);
        Iterator iterator = db.NewIterator();
        using var batch = new WriteBatch();
        db.Write(batch.DeleteRange(Sample.Key(0), (ulong)Sample.Key(0).Length, "z"u8.ToArray(), 1));
        db.Settle();

        Assert.Equal(0, db.Stat("files"));
        AssertVersion(0, db.ReadAll(options: atSnapshot));
        Assert.Equal(ValueOf(7, 0), db.Get(Sample.Key(7), readOptions: atSnapshot));

        // An iterator on a snapshot may outlive it.
        Iterator late = db.NewIterator(readOptions: atSnapshot);
        snapshot.Dispose();
        db.Settle();
        AssertVersion(1, Drain(iterator));
        db.Settle();
        AssertVersion(0, Drain(late));
        db.Settle();
        Assert.Empty(scratch.ValueFiles());
    }

    [Fact]
    public void A_long_lived_snapshot_holds_only_the_files_of_its_own_time()
    {
        using var scratch = new Scratch(Scratch.Tiny());
        using RocksDb db = scratch.Open();
        Load(db, version: 0);
        long oneCopy = scratch.ValueFileBytes();
        using Snapshot snapshot = db.CreateSnapshot();

        // Some iterator is open at every moment, and each of them could be on the snapshot.
        Iterator open = db.NewIterator();
        for (int version = 1; version <= 8; version++)
        {
            Load(db, version);
            using Iterator previous = open;
            open = db.NewIterator();
        }

        db.Settle();
        open.Dispose();
        Assert.InRange(scratch.ValueFileBytes(), 2 * oneCopy, 3 * oneCopy);
        AssertVersion(0, db.ReadAll(options: new ReadOptions().SetSnapshot(snapshot)));
    }

    [Theory]
    [MemberData(nameof(Scratch.Layouts), MemberType = typeof(Scratch))]
    public void A_secondary_reads_moved_values_and_is_told_to_catch_up_for_collected_ones(HybridLayout layout)
    {
        using var scratch = new Scratch(Scratch.Tiny(layout));
        using RocksDb db = scratch.Open();
        Load(db, version: 0);
        using RocksDb secondary = RocksDb.OpenAsSecondary(new DbOptions(), scratch.Db, scratch.PathOf("secondary"));
        using RocksDb readOnly = RocksDb.OpenReadOnly(new DbOptions(), scratch.Db, false);

        db.CompactRange((byte[])null, null);
        AssertVersion(0, readOnly.ReadAll());

        Load(db, version: 1);
        db.CompactRange((byte[])null, null);
        Assert.Contains("catch up", Assert.Throws<RocksDbException>(() => secondary.Get(Sample.Key(0))).Message);
        secondary.TryCatchUpWithPrimary();
        AssertVersion(1, secondary.ReadAll());
    }

    [Fact]
    public void A_secondary_with_a_merge_operator_is_told_of_its_primarys_first_pointer_and_never_given_it()
    {
        using var scratch = new Scratch(Scratch.Tiny());
        using RocksDb db = scratch.Open();
        var options = new DbOptions();
        Native.Instance.rocksdb_options_set_uint64add_merge_operator(options.Handle);
        using RocksDb secondary = RocksDb.OpenAsSecondary(options, scratch.Db, scratch.PathOf("secondary"));
        db.Put(Sample.Key(0), ValueOf(0, 0));

        Assert.Contains("merge operator", Assert.Throws<RocksDbException>(secondary.TryCatchUpWithPrimary).Message);
        Assert.Equal(ValueOf(0, 0), secondary.Get(Sample.Key(0)));
        Assert.Equal(ValueOf(0, 0), secondary.ReadAll().Single().Value);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_checkpoint_stands_alone_by_links_or_by_copies(bool links)
    {
        using var scratch = new Scratch(null);
        scratch.Options = Scratch.Tiny(HybridLayout.Iam).On(
            new FaultyDisk(scratch.Db) { Skips = (call, _) => call == DiskCall.Link && !links });
        using (RocksDb db = scratch.Open())
        {
            Load(db, version: 0);
            using Checkpoint checkpoint = db.Checkpoint();
            checkpoint.Save(scratch.PathOf("checkpoint"));
            Load(db, version: 1);
        }

        Directory.Delete(scratch.Db, recursive: true);
        scratch.Options = Scratch.Tiny(HybridLayout.Iam);
        using RocksDb restored = Scratch.OpenAt(scratch.PathOf("checkpoint"));
        AssertVersion(0, restored.ReadAll());
        Load(restored, version: 2);
        AssertVersion(2, restored.ReadAll());
    }

    [Fact]
    public void No_file_goes_while_file_deletions_are_disabled()
    {
        using var scratch = new Scratch(Scratch.Tiny());
        using RocksDb db = scratch.Open();
        Load(db, version: 0);
        string[] files = scratch.ValueFiles();
        db.DisableFileDeletions();
        db.DisableFileDeletions();
        Load(db, version: 1);
        db.EnableFileDeletions();
        db.CompactRange((byte[])null, null);
        Assert.All(files, file => Assert.True(File.Exists(file)));

        db.EnableFileDeletions();
        db.Settle();
        Assert.Equal(0, db.Stat("garbageBytes"));
    }

    [Fact]
    public void A_get_whose_value_is_collected_under_it_returns_the_newer_value()
    {
        using var scratch = new Scratch(Scratch.Tiny(HybridLayout.Vlog));
        using (RocksDb first = scratch.Open())
        {
            first.Put(Sample.Key(0), ValueOf(0, 0));
        }

        var disk = new FaultyDisk(scratch.Db);
        scratch.Options = scratch.Options.On(disk);
        using RocksDb db = scratch.Open();
        disk.Before = (_, _) =>
        {
            // The get has its pointer, and is about to open the file.
            disk.Before = null;
            db.Put(Sample.Key(0), ValueOf(0, 1));
            db.Step();
        };

        Assert.Equal(ValueOf(0, 1), db.Get(Sample.Key(0)));
    }

    [Theory]
    [MemberData(nameof(Scratch.Layouts), MemberType = typeof(Scratch))]
    public void Collecting_collected_files_again_with_compression_on_keeps_the_same_bytes(HybridLayout layout)
    {
        using var scratch = new Scratch(Scratch.Tiny(layout));
        var random = new Random(5);
        List<int> survivors = [.. Enumerable.Range(0, 2 * Keys)];
        using (RocksDb db = scratch.Open())
        {
            survivors.ForEach(key => db.Put(Sample.Key(key), Faults.DamageTests.ValueOf(key)));
            Assert.InRange(db.Stat("bytesLanded"), 0, survivors.Sum(key => Faults.DamageTests.ValueOf(key).Length) * 0.6);
        }

        for (int pass = 0; pass < 5; pass++)
        {
            using RocksDb db = scratch.Open();
            Assert.Equal(survivors.Select(Faults.DamageTests.ValueOf), db.ReadAll().Select(entry => entry.Value));
            List<int> dying = survivors.FindAll(_ => random.Next(3) == 0);
            dying.ForEach(key => db.Remove(Sample.Key(key)));
            survivors.RemoveAll(dying.Contains);
            db.Settle();
            Assert.True(db.Stat("bytesMoved") > 0);
        }
    }

    private static byte[] ValueOf(int key, int version) => Sample.Value((version * Keys) + key, 300);

    private static void Load(RocksDb db, int version)
    {
        // In an order that is not the keys', so that every layout has something to sort.
        Enumerable.Range(0, Keys)
            .Select(index => index * 77 % Keys)
            .ToList()
            .ForEach(key => db.Put(Sample.Key(key), ValueOf(key, version)));
        db.Settle();
    }

    private static List<(byte[], byte[])> Drain(Iterator iterator)
    {
        using (iterator)
        {
            return iterator.ReadAll();
        }
    }

    private static void AssertVersion(int version, List<(byte[] Key, byte[] Value)> entries) =>
        Assert.Equal(Enumerable.Range(0, Keys).Select(key => ValueOf(key, version)), entries.Select(entry => entry.Value));
}
