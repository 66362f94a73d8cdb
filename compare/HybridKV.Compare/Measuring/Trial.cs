using HybridKV.Compare.Data;
using HybridKV.Compare.Engines;
using HybridKV.Compare.Machine;

namespace HybridKV.Compare.Measuring;

/// <summary>What the workloads share while they measure one engine on one store. The store is closed between them.</summary>
internal sealed class Trial(Func<IStore> open, Model model, int records, string directory, bool observable, bool hasIndex = true)
{
    private const int SampledRecords = 1000;

    public Model Model => model;

    /// <summary>How many records the load writes.</summary>
    public int Records => records;

    public string Directory => directory;

    /// <summary>How far the current timed loop is, from zero to one. Another thread watches it.</summary>
    public double Progress { get; set; }

    public IStore Open()
    {
        // The last store's caches are freed by finalizers, which should not run inside a timed loop.
        GC.Collect();
        GC.WaitForPendingFinalizers();
        return open();
    }

    /// <summary>Opens the store with its files in the page cache, whatever the last workload left there.</summary>
    public IStore OpenWarm()
    {
        PageCache.Fill(directory);
        return Open();
    }

    /// <summary>Reads evenly spaced records, so that a workload that only writes cannot win by losing its writes.</summary>
    public void CheckSample()
    {
        if (!hasIndex)
        {
            return;
        }

        using IStore store = Open();
        using var client = new Client(model, store.Connect(synced: false));
        for (int record = 0; record < model.Claimed; record += Math.Max(1, model.Claimed / SampledRecords))
        {
            client.Get(record);
            if (model.HasCompanion(record))
            {
                client.GetCompanion(record);
            }
        }
    }

    public DeviceCounters? SampleDevice() => observable ? DeviceCounters.Sample() : null;

    /// <summary>The length of the keys and values that the store should hold.</summary>
    public double LiveBytes()
    {
        Span<byte> key = stackalloc byte[YcsbKey.MaxLength];
        long bytes = 0;
        for (int record = 0; record < model.Claimed; record++)
        {
            long version = model.VersionOf(record);
            bytes += version < 0 ? 0 : YcsbKey.Write(record, key).Length + model.Whole(record, version).Length;
            bytes += model.HasCompanion(record) ? YcsbKey.WriteCompanion(record, key).Length + Model.CompanionLength : 0;
        }

        return bytes;
    }

    // A file that an open store deletes between the listing and the look at its length no longer exists.
    public long DiskBytes() =>
        new DirectoryInfo(directory).EnumerateFiles("*", SearchOption.AllDirectories).Sum(file => file.Exists ? file.Length : 0);
}
