using HybridKV.Configuration;
using HybridKV.Offline;
using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Writing;

/// <summary>The plugin turns <c>manual_wal_flush</c> on for itself. A program must not be able to tell.</summary>
public class ManualWalFlushTests
{
    private const string On = "manual_wal_flush=true", Off = "manual_wal_flush=false";

    [Theory]
    [InlineData(On)]
    [InlineData(Off)]
    public void A_flush_of_the_wal_reaches_its_file_and_a_synced_one_survives_a_power_cut(string setting)
    {
        using var rig = new CrashRig(setting);
        rig.Write(6);
        rig.FlushWal(sync: false);
        FaultyDisk image = rig.Kill();
        JournalFrames.StripEntries(image.Directory);
        rig.AssertRecoversWhole(image);

        rig.Write(6);
        rig.FlushWal(sync: true);
        rig.AssertRecoversWhole(rig.CutPower());
    }

    [Theory]
    [InlineData(On)]
    [InlineData(Off)]
    public void Before_the_first_pointer_the_wal_is_flushed_as_the_program_has_set_it(string setting)
    {
        using var rig = new CrashRig(setting);
        rig.Db.Put("small", "value");
        using (RocksDb killed = rig.Open(rig.Kill()))
        {
            Assert.Equal(setting == On ? null : "value", killed.Get("small"));
        }

        rig.FlushWal(sync: true);
        using RocksDb cut = rig.Open(rig.CutPower());
        Assert.Equal("value", cut.Get("small"));
    }

    [Theory]
    [InlineData(On)]
    [InlineData(Off)]
    public void The_options_file_always_has_the_programs_own_setting(string setting)
    {
        using var rig = new CrashRig(setting);
        Action[] steps =
        [
            () => { },
            () => rig.Write(6),
            () => rig.Db.CreateColumnFamily(new ColumnFamilyOptions(), "new"),
            () => rig.Db.DropColumnFamily("new"),
            () => rig.Db.SetOptions([new("compression", "kZSTD")]),
            () => Native.Instance.rocksdb_set_db_options(rig.Db.Handle, 1, ["max_background_jobs"], ["3"]),
            () =>
            {
                using Checkpoint checkpoint = rig.Db.Checkpoint();
                checkpoint.Save(rig.Scratch.PathOf("checkpoint"));
                Assert.Contains(setting, OptionsIn(rig.Scratch.PathOf("checkpoint")));
            },
            () => rig.GoOnFrom(rig.Kill()),
            () => rig.Db.Dispose(),
            () => Migration.Revert(new Target(rig.Disk.Directory), _ => { }, default),
        ];
        Assert.All(steps, step =>
        {
            step();
            Assert.Contains(setting, OptionsIn(rig.Disk.Directory));
        });
    }

    [Fact]
    public unsafe void A_kill_just_after_rocksdb_wrote_our_setting_misleads_neither_a_program_nor_a_revert()
    {
        using var rig = new CrashRig();
        rig.Write(6);
        string path = rig.Kill().Directory;
        File.WriteAllText(HeldBackWal.NewestOptionsFile(path), OptionsIn(path).Replace(Off, " " + On, StringComparison.Ordinal));

        (Native api, Env env, Cache cache) = (Native.Instance, Env.CreateDefaultEnv(), Cache.CreateLru(1 << 20));
        nint options, count, names, families;
        api.rocksdb_load_latest_options(
            path, env.Handle, 0, cache.Handle, (nint)(&options), (nint)(&count), (nint)(&names), (nint)(&families));
        Assert.Equal(0, api.rocksdb_options_get_manual_wal_flush(options));
        api.rocksdb_load_latest_options_destroy(options, names, families, (nuint)count);
        GC.KeepAlive((env, cache));

        Migration.Revert(new Target(path), _ => { }, default);
        Assert.Contains(Off, OptionsIn(path));
    }

    private static string OptionsIn(string directory) => File.ReadAllText(HeldBackWal.NewestOptionsFile(directory));
}
