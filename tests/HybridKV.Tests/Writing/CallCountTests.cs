using System.Collections.Concurrent;
using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Writing;

/// <summary>What a write costs in calls to the file system, which is most of what it costs in time.</summary>
public sealed class CallCountTests : IDisposable
{
    private readonly CrashRig _rig = new(change: plugin => plugin with { Layout = HybridLayout.Vlog });
    private readonly ConcurrentQueue<(DiskCall Call, string Name)> _calls = [];

    private IEnumerable<string> Synced =>
        _calls.Where(each => each.Call is DiskCall.Sync or DiskCall.SyncDirectory).Select(each => each.Name);

    public void Dispose() => _rig.Dispose();

    [Fact]
    public void A_steady_load_makes_no_call_for_a_put()
    {
        // Until both of the journal's files have their full length.
        _rig.Write(1500);
        int walFlushes = 0;
        _rig.Disk.Wal.Before = () => walFlushes++;
        Count();
        _rig.Write(3000);

        Assert.InRange(_calls.Count + walFlushes, 1, 3000 / 50);
        Assert.Empty(Synced);
        Assert.DoesNotContain(_calls, each => each.Call == DiskCall.Read);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    public void A_synced_write_makes_one_sync_and_none_of_the_wal(int puts)
    {
        _rig.Write(6, CrashRig.Synced);
        int walSyncs = _rig.Disk.Wal.Syncs;
        Count();
        for (int write = 0; write < 10; write++)
        {
            _calls.Clear();
            if (puts == 1)
            {
                _rig.Write(1, CrashRig.Synced);
            }
            else
            {
                using var batch = new WriteBatch();
                Enumerable.Range(0, puts).ToList().ForEach(key => batch.Put(Sample.ScatteredKey(key), Sample.Value(write)));
                _rig.Db.Write(batch, CrashRig.Synced);
            }

            Assert.StartsWith("hybrid.journal", Assert.Single(Synced));
        }

        Assert.Equal(walSyncs, _rig.Disk.Wal.Syncs);
        _rig.AssertRecoversWhole(_rig.CutPower());
    }

    [Fact]
    public void Synced_writes_from_many_threads_share_syncs()
    {
        _rig.Write(6, CrashRig.Synced);
        Count();
        Exception[] faults = SyncedGroup.Run(_rig, [.. Enumerable.Range(0, 8).Select(
            key => (Action)(() => _rig.Db.Put(Sample.ScatteredKey(key), Sample.Value(key), writeOptions: CrashRig.Synced)))]);

        Assert.All(faults, Assert.Null);
        Assert.InRange(Synced.Count(), 2, 4);
        _rig.GoOnFrom(_rig.CutPower());
        Assert.All(Enumerable.Range(0, 8), key => Assert.Equal(Sample.Value(key), _rig.Db.Get(Sample.ScatteredKey(key))));
    }

    private void Count() => _rig.Disk.Before = (call, name) => _calls.Enqueue((call, name));
}
