using System.Text.Json;
using System.Text.Json.Nodes;
using HybridKV.Interception;
using HybridKV.Monitoring;
using HybridKV.Values;
using HybridKV.Values.Cataloging;
using HybridKV.Values.Collecting;

namespace HybridKV.Databases;

/// <summary>The <c>hybrid.stats</c> property. Its fields are listed in docs/monitoring.md. Thread-safe.</summary>
internal sealed class Statistics(Database database)
{
    public const string Property = "hybrid.stats";

    /// <summary>A caller waits for a walk of the index this quick. Where it is slower, the settler's last one is used.</summary>
    private static readonly TimeSpan QuickWalk = TimeSpan.FromMilliseconds(100);

    private readonly Lock _walking = new();
    private LiveCount? _last;

    public string ToJson()
    {
        ValueStore store = database.Store;
        long version = database.Index.Version;
        LiveCount count = CountLiveBytes(version);
        bool isExact = count.Version == version;
        List<ValueFile> files = [.. store.Catalog.Current.Where(file => file.RecordBytes > 0)];
        long recordBytes = files.Sum(file => file.RecordBytes);
        long live = count.BytesByFamily.Values.Sum();
        live = isExact ? live : store.Settler?.Account.Estimate().Live ?? live;
        StoreCounters counters = store.Counters;
        return new JsonObject
        {
            ["layout"] =
                (store.Catalog.IsWritable ? store.Settings.Layout : store.Catalog.State.Layout).ToString().ToLowerInvariant(),
            ["threshold"] = database.Threshold,
            ["liveBytes"] = live,
            ["garbageBytes"] = Math.Max(0, recordBytes - live),
            ["exact"] = isExact,
            ["files"] = files.Count,
            ["fileBytes"] = files.Sum(file => file.Length),
            ["pinnedBytes"] = Footprint.Pinned(store),
            ["heldBytes"] = Footprint.Held(store),
            ["bytesWritten"] = counters.BytesLanded.Value + counters.BytesMoved.Value,
            ["bytesLanded"] = counters.BytesLanded.Value,
            ["bytesMoved"] = counters.BytesMoved.Value,
            ["bytesReclaimed"] = counters.BytesReclaimed.Value,
            ["bytesRead"] = counters.BytesRead.Value,
            ["reads"] = counters.Reads.Value,
            ["scans"] = counters.Scans.Value,
            ["scanReads"] = counters.ScanReads.Value,
            ["stallMilliseconds"] = counters.StallMilliseconds.Value,
            ["idle"] = store.Settler?.ProbeIdle() ?? true,
            ["backgroundError"] = store.Settler?.LastFault is { } fault ? Errors.Describe(fault) : null,
            ["damagedFiles"] =
                new JsonArray([.. files.Where(file => file.Damage is not null).Select(file => (JsonNode?)file.Damage)]),
            ["levels"] = Levels(files, store.Settler?.BytesWrittenByLevel ?? new Dictionary<int, long>()),
            ["families"] = new JsonArray([.. database.Families.All.OrderBy(family => family.Id).Select(family => new JsonObject
            {
                ["name"] = family.Name,
                ["liveBytes"] = count.BytesByFamily.GetValueOrDefault(family.Id),
                ["compression"] = family.Compression.Codec.ToString().ToLowerInvariant(),
                ["inlineBecause"] = family.InlineReason,
            })]),
        }.ToJsonString(JsonSerializerOptions.Default);
    }

    private static JsonArray Levels(List<ValueFile> files, IReadOnlyDictionary<int, long> written)
    {
        ILookup<int, ValueFile> byLevel = files.ToLookup(file => file.Placement.Level);
        return new JsonArray([.. byLevel.Select(level => level.Key).Union(written.Keys).Order().Select(level => new JsonObject
        {
            ["level"] = level,
            ["tables"] = byLevel[level].Count(file => file.Run is null),
            ["runs"] = byLevel[level].Count(file => file.Run is not null),
            ["fileBytes"] = byLevel[level].Sum(file => file.Length),
            ["bytesMovedIn"] = written.GetValueOrDefault(level),
        })]);
    }

    private LiveCount CountLiveBytes(long version)
    {
        lock (_walking)
        {
            LiveCount? census = database.Store.Settler?.Account.LastCount;
            if ((_last is null || census?.Version > _last.Version ? census : _last) is { } known
                && (known.Version == version || census?.Took > QuickWalk))
            {
                return known;
            }

            Dictionary<uint, long> live = database.Store.Catalog.IsOnDisk
                ? Census.LiveBytesByFamily(database.Index, CancellationToken.None)
                : [];
            return _last = new LiveCount(version, live, TimeSpan.Zero);
        }
    }
}
