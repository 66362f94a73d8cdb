using HybridKV.Tests.Support;
using HybridKV.Writing;
using RocksDbSharp;

namespace HybridKV.Tests.Writing;

public class WriteChoicesTests
{
    [Fact]
    public void Every_combination_of_write_options_is_read_as_it_was_set()
    {
        using var enabled = new Scratch(null);
        Native api = Native.Instance;
        for (int bits = 0; bits < 32; bits++)
        {
            var options = new WriteOptions();
            api.rocksdb_writeoptions_disable_WAL(options.Handle, Bit(0));
            api.rocksdb_writeoptions_set_sync(options.Handle, Bit(1));
            api.rocksdb_writeoptions_set_low_pri(options.Handle, Bit(2));
            api.rocksdb_writeoptions_set_no_slowdown(options.Handle, Bit(3));
            api.rocksdb_writeoptions_set_rate_limiter_priority(options.Handle, WriteChoices.UserPriority + 1 - Bit(4));

            var read = new WriteChoices(options.Handle, isWalHeldBack: true);
            bool isLogged = Bit(0) == 0;
            Assert.Equal(
                (isLogged, isLogged && Bit(1) == 1, Bit(2) == 1, Bit(3) == 1, isLogged && Bit(4) == 1),
                (read.IsLogged, read.IsSynced, read.IsLowPriority, read.RefusesToWait, read.IsRateLimited));

            // RocksDB gets other options than the program's once the write has waited for its low priority.
            nint passed = (read with { IsPaced = true }).ForRocksDb(read.IsSynced);
            Assert.Equal(
                (Bit(0), Bit(1), Bit(3)),
                (api.rocksdb_writeoptions_get_disable_WAL(passed), api.rocksdb_writeoptions_get_sync(passed),
                    api.rocksdb_writeoptions_get_no_slowdown(passed)));
            GC.KeepAlive(options);

            byte Bit(int index) => (byte)((bits >> index) & 1);
        }
    }
}
