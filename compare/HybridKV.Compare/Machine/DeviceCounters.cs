using System.Globalization;

namespace HybridKV.Compare.Machine;

/// <summary>Bytes that this process, with all its threads, has read from and written to storage devices.</summary>
internal readonly record struct DeviceCounters(long Read, long Written)
{
    private const string Source = "/proc/self/io";

    /// <summary>The counters now, or null where the system keeps none.</summary>
    public static DeviceCounters? Sample() => File.Exists(Source) ? Parse(File.ReadAllLines(Source)) : null;

    public static DeviceCounters Parse(IEnumerable<string> lines)
    {
        Dictionary<string, long> counters = lines
            .Select(line => line.Split(':'))
            .ToDictionary(parts => parts[0], parts => long.Parse(parts[1], CultureInfo.InvariantCulture));

        // A file deleted before writeback, as a WAL often is, never reached the device.
        return new DeviceCounters(counters["read_bytes"], counters["write_bytes"] - counters["cancelled_write_bytes"]);
    }
}
