using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Recovering;

/// <summary>Whatever else a program does or sets, the writes that follow it survive a kill, once each.</summary>
public class TrailingWriteTests
{
    [Theory]
    [InlineData("allow_mmap_writes=true;allow_fallocate=true")]
    [InlineData("enable_pipelined_write=true")]
    [InlineData("unordered_write=true")]
    [InlineData("two_write_queues=true")]
    [InlineData("atomic_flush=true")]
    [InlineData("recycle_log_file_num=2")]
    [InlineData("wal_compression=kZSTD")]
    [InlineData("track_and_verify_wals=true")]
    [InlineData("track_and_verify_wals_in_manifest=true")]
    [InlineData("persist_stats_to_disk=true")]
    public void Under_an_option(string option) => Run(option, rig =>
    {
        rig.Write(3, CrashRig.Synced);
        Databases.Database.Find(rig.Db.Handle).Flusher.FlushNow(_ => true);
        rig.Write(3);
        rig.FlushWal(sync: true);
    });

    [Fact]
    public void After_rocksdb_has_written_statistics_of_its_own() => Run(
        "persist_stats_to_disk=true;stats_persist_period_sec=1;statistics=BasicStatistics",
        rig =>
        {
            ulong before = rig.Db.GetLatestSequenceNumber();
            SpinWait.SpinUntil(() => rig.Db.GetLatestSequenceNumber() != before);
            rig.DbOptions = "persist_stats_to_disk=true";
            Native.Instance.rocksdb_set_db_options(rig.Db.Handle, 1, ["stats_persist_period_sec"], ["0"]);
        });

    [Fact]
    public void When_the_next_open_is_the_first_to_persist_statistics() =>
        Run("", rig => rig.DbOptions = "persist_stats_to_disk=true");

    [Fact]
    public void After_an_ingest() => Run("", rig =>
    {
        // The key overlaps an earlier write's, so the file takes a sequence number.
        string file = rig.NewPath();
        using (var writer = new SstFileWriter())
        {
            writer.Open(file);
            writer.Put(Sample.Key(1), CrashRig.ValueOf(1));
            writer.Finish();
        }

        rig.Db.IngestExternalFiles([file], new IngestExternalFileOptions());
        rig.AssertRecoversWhole(rig.CutPower());
    });

    [Fact]
    public void After_an_import_of_a_family_with_higher_sequence_numbers() => Run("", rig =>
    {
        using var source = new CrashRig();
        source.Write(90);
        using Checkpoint checkpoint = source.Db.Checkpoint();
        (Native api, var options) = (Native.Instance, new ColumnFamilyOptions().SetUint64addMergeOperator());
        nint files = api.rocksdb_checkpoint_export_column_family(
            checkpoint.Handle, source.Db.GetColumnFamily(CrashRig.Merged).Handle, source.NewPath());
        nint how = api.rocksdb_import_column_family_options_create();
        api.rocksdb_column_family_handle_destroy(
            api.rocksdb_create_column_family_with_import(rig.Db.Handle, options.Handle, "imported", how, files));
        api.rocksdb_import_column_family_options_destroy(how);
        api.rocksdb_export_import_files_metadata_destroy(files);
        GC.KeepAlive(options);

        Assert.True(rig.Db.GetLatestSequenceNumber() >= 90);
        rig.AssertRecoversWhole(rig.CutPower());
    });

    [Fact]
    public void After_a_family_is_created() => Run(
        "", rig => rig.Db.Put(Sample.Key(0), Sample.Value(0), rig.Db.CreateColumnFamily(new ColumnFamilyOptions(), "new")));

    [Fact]
    public void After_a_family_is_dropped() => Run("", rig =>
    {
        rig.Db.Put(Sample.Key(0), Sample.Value(0), rig.Db.CreateColumnFamily(new ColumnFamilyOptions(), "new"));
        rig.Db.DropColumnFamily("new");
    });

    [Fact]
    public void After_a_compaction() => Run("", rig =>
    {
        rig.Db.CompactRange((byte[])null, null, rig.Db.GetColumnFamily(CrashRig.Merged));
        rig.Db.CompactRange((byte[])null, null);
    });

    [Fact]
    public void After_rate_limited_writes() => Run("rate_limiter_bytes_per_sec=100000000", rig =>
    {
        foreach (bool sync in (bool[])[false, true])
        {
            WriteOptions limited = new WriteOptions().SetSync(sync);
            Native.Instance.rocksdb_writeoptions_set_rate_limiter_priority(
                limited.Handle, HybridKV.Writing.WriteChoices.UserPriority);
            rig.Write(6, limited);
            rig.AssertRecoversWhole(sync ? rig.CutPower() : rig.Kill());
        }
    });

    private static void Run(string options, Action<CrashRig> action)
    {
        using var rig = new CrashRig(options);
        rig.Write(6);
        action(rig);
        rig.Write(6);
        FaultyDisk image = rig.Kill();
        using (RocksDb readOnly = rig.OpenReadOnly(image.Directory), secondary = rig.OpenSecondary(image.Directory))
        {
            rig.AssertWhole(readOnly);
            rig.AssertWhole(secondary);
        }

        rig.GoOnFrom(image);
        rig.AssertWhole();
        rig.Write(6);
        rig.AssertRecoversWhole(rig.Kill());
    }
}
