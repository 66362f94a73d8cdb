using System.Runtime.InteropServices;
using HybridKV.Tests.Support;
using HybridKV.Values.Records;
using RocksDbSharp;

namespace HybridKV.Tests.Faults;

public class DamageTests
{
    private const int Keys = 60;

    private static readonly ReadOptions FromTheFile = new ReadOptions().SetFillCache(false);

    internal static void Flip(string path, long offset)
    {
        byte[] bytes = File.ReadAllBytes(path);
        bytes[offset] ^= 0x40;
        File.WriteAllBytes(path, bytes);
    }

    /// <summary>Half of them compress, so that damage also meets the codec's lengths.</summary>
    public static byte[] ValueOf(int key) => key % 2 == 0 ? Sample.Value(key) : [.. Sample.Value(key, 20), .. new byte[400]];

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_flipped_byte_or_a_cut_anywhere_in_a_value_file_gives_the_right_value_or_names_the_file(bool asRun)
    {
        using var scratch = new Scratch(Scratch.Tiny(HybridLayout.Vlog, fileBytes: 1 << 20));
        string path = Fill(scratch, asRun, keys: 12).Single();
        byte[] intact = File.ReadAllBytes(path);
        using RocksDb db = scratch.Open();
        int noticed = 0;
        for (int offset = 0; offset < intact.Length; offset++)
        {
            byte[] flipped = [.. intact];
            flipped[offset] ^= (byte)(1 << (offset % 8));
            foreach (byte[] damaged in offset % 16 == 0 ? [flipped, intact[..offset]] : (byte[][])[flipped])
            {
                Overwrite(path, damaged);
                db.Store().Catalog.Current.Single().Run?.Release();
                noticed += Unreadable(db, path, keys: 12).Count > 0 ? 1 : 0;
            }
        }

        // Reads pass over a file's header, and a run's filter and trailer.
        Assert.InRange(noticed, intact.Length * 9 / 10, intact.Length * 2);
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public void A_truncated_or_removed_file_is_named_and_other_keys_read(bool asRun, bool removes)
    {
        using var scratch = new Scratch(Scratch.Tiny(HybridLayout.Vlog));
        string[] files = Fill(scratch, asRun, Keys);
        Assert.True(files.Length > 1);
        File.WriteAllBytes(files[0], File.ReadAllBytes(files[0])[..1000]);
        if (removes)
        {
            File.Delete(files[0]);
        }

        using RocksDb db = scratch.Open();
        List<int> lost = Unreadable(db, files[0], Keys);
        Assert.InRange(lost.Count, 1, Keys / 2);

        // Collection sets the file aside. It does not turn the loss into silence, and it still serves the others.
        Enumerable.Range(0, Keys / 3).ToList().ForEach(key => db.Put(Sample.Key(key * 3), ValueOf(key * 3)));
        db.Settle();
        db.CompactRange((byte[])null, null);
        Assert.Equal(lost.Where(key => key % 3 != 0), Unreadable(db, files[0], Keys));
        Assert.Contains(files[0], (string)db.Stats()["damagedFiles"].AsArray().Single());

        lost.ForEach(key => db.Remove(Sample.Key(key)));
        Enumerable.Range(0, Keys / 2).ToList().ForEach(key => db.Remove(Sample.Key(key)));
        db.Settle();
        Assert.Empty(db.Stats()["damagedFiles"].AsArray());
    }

    [Fact]
    public void Rocksdbs_own_check_of_checksums_covers_the_values()
    {
        using var scratch = new Scratch(Scratch.Tiny());
        using RocksDb db = scratch.Open();
        db.Put(Sample.Key(0), Sample.Value(0));
        Native.Instance.rocksdb_verify_checksum(db.Handle);
        db.Flush(new FlushOptions());

        using (var file = new FileStream(scratch.ValueFiles()[0], FileMode.Open, FileAccess.Write, FileShare.ReadWrite))
        {
            file.Position = 100;
            file.Write(new byte[8]);
        }

        Assert.Contains(
            scratch.ValueFiles()[0],
            Assert.Throws<RocksDbException>(() => Native.Instance.rocksdb_verify_checksum(db.Handle)).Message);
    }

    [Fact]
    public unsafe void A_damaged_value_in_a_multi_get_is_an_error_for_that_key_alone()
    {
        using var scratch = new Scratch(Scratch.Tiny(HybridLayout.Vlog));
        string path = Fill(scratch, asRun: false, keys: 3).Single();
        Flip(path, File.ReadAllBytes(path).AsSpan().IndexOf(Sample.Key(1)) + 20);
        using RocksDb db = scratch.Open();

        nint[] errors = new nint[3];
        KeyValuePair<byte[], byte[]>[] results =
            Native.Instance.rocksdb_multi_get(db.Handle, Options.Handle, [Sample.Key(0), Sample.Key(1), Sample.Key(2)], errors);

        Assert.Equal([ValueOf(0), null, ValueOf(2)], results.Select(result => result.Value));
        Assert.Equal([false, true, false], errors.Select(error => error != 0));
        Assert.StartsWith($"Corruption: HybridKV: '{path}' is damaged", Marshal.PtrToStringAnsi(errors[1]));
        Native.Instance.rocksdb_free(errors[1]);
    }

    [Fact]
    public void A_file_from_another_store_is_never_taken_for_this_ones()
    {
        using var scratch = new Scratch(Scratch.Tiny(HybridLayout.Vlog));
        using var other = new Scratch(scratch.Options);
        string path = Fill(scratch, asRun: false, keys: 3).Single();
        File.Copy(Fill(other, asRun: false, keys: 3).Single(), path, overwrite: true);
        using RocksDb db = scratch.Open();
        Assert.Equal([0, 1, 2], Unreadable(db, path, keys: 3));
    }

    [Fact]
    public void Any_damage_to_the_manifest_refuses_the_open_and_deletes_nothing()
    {
        using var scratch = new Scratch(Scratch.Tiny(HybridLayout.Vlog));
        string[] files = Fill(scratch, asRun: true, Keys);
        string path = Path.Join(scratch.Db, "hybrid.manifest");
        byte[] intact = File.ReadAllBytes(path);
        for (int offset = 0; offset < intact.Length; offset++)
        {
            File.WriteAllBytes(path, intact[..offset]);
            AssertRefused();
            File.WriteAllBytes(path, intact);
            Flip(path, offset);
            AssertRefused();
        }

        File.Delete(path);
        AssertRefused();
        Assert.Equal(files, scratch.ValueFiles());
        File.WriteAllBytes(path, intact);
        using RocksDb db = scratch.Open();
        Assert.Empty(Unreadable(db, path, Keys));

        void AssertRefused() => Assert.Contains(path, Assert.Throws<RocksDbException>(() => scratch.Open()).Message);
    }

    [Fact]
    public void An_older_manifest_is_refused_and_deletes_nothing()
    {
        using var scratch = new Scratch(Scratch.Tiny(HybridLayout.Vlog));
        string path = Path.Join(scratch.Db, "hybrid.manifest");
        Fill(scratch, asRun: false, Keys);
        byte[] older = File.ReadAllBytes(path);
        string[] files = Fill(scratch, asRun: true, Keys);
        File.WriteAllBytes(path, older);

        Assert.Contains("hybrid repair", Assert.Throws<RocksDbException>(() => scratch.Open()).Message);
        Assert.Equal(files, scratch.ValueFiles());
    }

    [Fact]
    public void A_manifest_copied_before_a_collection_is_refused_and_repaired_without_loss()
    {
        using var scratch = new Scratch(Scratch.Tiny(HybridLayout.Vlog));
        string path = Path.Join(scratch.Db, "hybrid.manifest");
        byte[] older;
        using (RocksDb db = scratch.Open())
        {
            Enumerable.Range(0, Keys).ToList().ForEach(key => db.Put(Sample.Key(key), ValueOf(key)));
            db.Flush(new FlushOptions());
            older = File.ReadAllBytes(path);
            db.CompactRange((byte[])null, null);
        }

        File.WriteAllBytes(path, older);
        Assert.Contains("hybrid repair", Assert.Throws<RocksDbException>(() => scratch.Open()).Message);
        Assert.True(HybridKV.Offline.Inspection.Repair(new(scratch.Db)).WasRebuilt);

        using RocksDb repaired = scratch.Open();
        repaired.Settle();
        Assert.Empty(Unreadable(repaired, path, Keys));
    }

    [Fact]
    public void Losing_rocksdbs_own_current_file_does_not_make_the_values_garbage()
    {
        using var scratch = new Scratch(Scratch.Tiny());
        string[] files = Fill(scratch, asRun: false, Keys);
        File.Delete(Path.Join(scratch.Db, "CURRENT"));

        Assert.Contains("CURRENT", Assert.Throws<RocksDbException>(() => scratch.Open()).Message);
        Assert.Equal(files, scratch.ValueFiles());
    }

    [Fact]
    public void A_newer_format_version_is_refused_by_name()
    {
        using var scratch = new Scratch(Scratch.Tiny());
        Fill(scratch, asRun: false, keys: 1);
        string path = Path.Join(scratch.Db, "hybrid.manifest");
        byte[] bytes = File.ReadAllBytes(path);
        bytes[8] = 3;
        BitConverter.TryWriteBytes(bytes.AsSpan(28), Crc32C.Of(bytes.AsSpan(0, 28)));
        File.WriteAllBytes(path, bytes);

        Assert.Equal(
            $"Not implemented: HybridKV: '{path}' has format version 3, and this release reads up to version 2. "
            + "Upgrade HybridKV.",
            Assert.Throws<RocksDbException>(() => scratch.Open()).Message);
    }

    private static ReadOptions Options { get; } = new();

    private static string[] Fill(Scratch scratch, bool asRun, int keys)
    {
        using (RocksDb db = scratch.Open())
        {
            Enumerable.Range(0, keys).ToList().ForEach(key => db.Put(Sample.Key(key), ValueOf(key)));
            if (asRun)
            {
                db.CompactRange((byte[])null, null);
            }
        }

        return scratch.ValueFiles();
    }

    private static void Overwrite(string path, byte[] bytes)
    {
        using var file = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        file.Write(bytes);
        file.SetLength(bytes.Length);
    }

    /// <summary>Reads every key by an iterator and by a get. Both give the right value, or both name the file.</summary>
    private static List<int> Unreadable(RocksDb db, string path, int keys)
    {
        List<int> unreadable = [];
        using Iterator iterator = db.NewIterator().SeekToFirst();
        for (int key = 0; key < keys; key++, iterator.Next())
        {
            Assert.True(iterator.Valid());
            bool scanned = Reads(iterator.Value);
            Assert.Equal(scanned, Reads(() => db.Get(Sample.Key(key), readOptions: FromTheFile)));
            unreadable.AddRange(scanned ? [] : [key]);

            bool Reads(Func<byte[]> read)
            {
                try
                {
                    Assert.True(ValueOf(key).AsSpan().SequenceEqual(read()));
                    return true;
                }
                catch (RocksDbException fault)
                {
                    Assert.Contains(path, fault.Message);
                    return false;
                }
            }
        }

        Assert.False(iterator.Valid());
        return unreadable;
    }
}
