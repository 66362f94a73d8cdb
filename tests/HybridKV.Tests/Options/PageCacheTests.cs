using System.Runtime.InteropServices;
using HybridKV.Tests.Support;
using HybridKV.Values.Files;
using Microsoft.Win32.SafeHandles;
using RocksDbSharp;

namespace HybridKV.Tests.Options;

/// <summary>These need a file system with a device under it, so they run beside the test's own binaries.</summary>
public sealed class PageCacheTests : IDisposable
{
    private const int Keys = 512, Length = 8192;

    private readonly Scratch _scratch = new(Scratch.Tiny(HybridLayout.Vlog, fileBytes: 1 << 20), AppContext.BaseDirectory);

    public void Dispose() => _scratch.Dispose();

    [DiskTheory]
    [InlineData("", true, true)]
    [InlineData("use_direct_io_for_flush_and_compaction=true", false, true)]
    [InlineData("use_direct_io_for_flush_and_compaction=true;use_direct_reads=true", false, false)]
    public void Direct_io_keeps_values_out_of_the_page_cache(string text, bool cachesWrites, bool cachesReads)
    {
        using RocksDb db = OpenFilled(text);
        Assert.Equal(cachesWrites, IsMostlyCached());

        Assert.Equal(Keys, db.ReadAll().Count);
        Assert.All(Enumerable.Range(0, Keys), key => Assert.Equal(Sample.Value(key, Length), db.Get(Sample.Key(key))));
        Assert.Equal(cachesReads, IsMostlyCached());
    }

    [DiskTheory]
    [InlineData(true, "Result incomplete")]
    [InlineData(false, "Operation timed out")]
    public void A_read_that_may_not_wait_for_the_device_gets_only_cached_values(bool isByTier, string refusal)
    {
        using RocksDb db = OpenFilled("use_direct_io_for_flush_and_compaction=true");
        var options = new ReadOptions();
        Native.Instance.rocksdb_readoptions_set_read_tier(options.Handle, isByTier ? 1 : 0);
        Native.Instance.rocksdb_readoptions_set_deadline(options.Handle, isByTier ? 0UL : 1);

        // RocksDB's own block must be in its cache, or the refusal would be RocksDB's.
        using (Iterator keys = db.NewIterator())
        {
            for (keys.SeekToFirst(); keys.Valid(); keys.Next())
            {
                Assert.NotEmpty(keys.Key());
            }
        }

        // Asking the kernel begins the read, and a fast disk now and then ends it in time.
        Assert.StartsWith(refusal, FirstRefusal(from: 0, key => db.Get(key, null, options)));
        Assert.StartsWith(refusal, FirstRefusal(from: Keys / 2, key => db.MultiGet([key], null, options)));
        Assert.Equal(Sample.Value(7, Length), db.Get(Sample.Key(7)));
        Assert.Equal(Sample.Value(7, Length), db.Get(Sample.Key(7), null, options));
    }

    private static string FirstRefusal(int from, Action<byte[]> read) => Enumerable.Range(0, 16)
        .Select(step => Record.Exception(() => read(Sample.Key(from + (step * Keys / 32)))))
        .OfType<RocksDbException>().FirstOrDefault()?.Message;

    private RocksDb OpenFilled(string text)
    {
        RocksDb db = RocksDb.Open(Scratch.NewDbOptions().With(text), _scratch.Db);
        Enumerable.Range(0, Keys).ToList().ForEach(key => db.Put(Sample.Key(key), Sample.Value(key, Length)));
        db.Flush(new FlushOptions());
        return db;
    }

    private bool IsMostlyCached() => _scratch.ValueFiles().Sum(Resident.PagesOf) * Environment.SystemPageSize > Keys * Length / 8;

    /// <summary>Skips where the page cache cannot be emptied or looked into.</summary>
    private sealed class DiskTheoryAttribute : TheoryAttribute
    {
        public DiskTheoryAttribute() => Skip = Resident.CanEvictIn(AppContext.BaseDirectory)
            ? null
            : "The tests' directory is not on a Linux file system with a page cache that can be emptied.";
    }

    private static class Resident
    {
        public static bool CanEvictIn(string directory)
        {
            if (!Posix.IsLinux64)
            {
                return false;
            }

            string path = Path.Join(directory, $"{Guid.NewGuid():N}.probe");
            using SafeFileHandle file =
                File.OpenHandle(path, FileMode.CreateNew, FileAccess.ReadWrite, options: FileOptions.DeleteOnClose);
            RandomAccess.Write(file, new byte[1 << 20], 0);
            RandomAccess.FlushToDisk(file);
            Posix.Evict(file, 0, 1 << 20);
            return !Posix.IsCached(file, new byte[1 << 20], 0);
        }

        public static long PagesOf(string path)
        {
            using SafeFileHandle file = File.OpenHandle(path, share: FileShare.ReadWrite);
            nint length = (nint)RandomAccess.GetLength(file), start = mmap(0, length, protection: 1, flags: 1, file, 0);
            byte[] pages = new byte[(length / Environment.SystemPageSize) + 1];
            Assert.Equal((0, 0), (mincore(start, length, pages), munmap(start, length)));
            return pages.Count(page => (page & 1) != 0);
        }

        [DllImport("libc")]
        private static extern nint mmap(nint address, nint length, int protection, int flags, SafeFileHandle file, long offset);

        [DllImport("libc")]
        private static extern int mincore(nint address, nint length, [Out] byte[] pages);

        [DllImport("libc")]
        private static extern int munmap(nint address, nint length);
    }
}
