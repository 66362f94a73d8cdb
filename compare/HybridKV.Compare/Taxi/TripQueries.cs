using System.Buffers;
using HybridKV.Compare.Engines;
using HybridKV.Compare.Machine;
using HybridKV.Compare.Measuring;
using HybridKV.Compare.Workloads;

namespace HybridKV.Compare.Taxi;

/// <summary>
/// Cold range queries on each projection in turn, each for a share of the trips. One distance alone can hold more than that
/// share, so a range is bounded by whole keys, id included.
/// </summary>
internal sealed record TripQueries(string Name, long Operations, double Selectivity) : Workload(Name, Operations)
{
    internal override Metric[] Headlines => [Metric.MeanLatency, Metric.ReadAmplification];

    internal override Metric[] Details => [Metric.ReadRate];

    internal override Needs Needs => Needs.Index | Needs.Order;

    internal override bool IsCold => true;

    internal override bool IsSlow => true;

    internal override bool UsesKeyOrder => false;

    /// <summary>Reads a range, checks each key and value and the key that ends it, and returns the bytes of the values.</summary>
    internal static long Query(Model model, Projection projection, ISession session, int[] ids, int first, int count)
    {
        var buffer = new ArrayBufferWriter<byte>();
        long bytes = 0;
        using ICursor cursor = session.Seek(projection.Key(model, ids[first]));
        for (int place = first; place < first + count; place++, cursor.Next())
        {
            RequireKey(place);
            ReadOnlySpan<byte> value = cursor.Value;
            bytes += value.SequenceEqual(projection.Value(model, ids[place], buffer))
                ? value.Length
                : throw Failure($"the wrong value for trip {ids[place]}");
        }

        RequireKey(first + count);
        return bytes;

        void RequireKey(int place)
        {
            bool atEnd = place == ids.Length;
            if (atEnd ? cursor.Valid : !cursor.Valid || !cursor.Key.SequenceEqual(projection.Key(model, ids[place])))
            {
                throw Failure(atEnd ? "a key after the last" : $"another key, or none, for trip {ids[place]}");
            }
        }

        ComparisonException Failure(string found) => new($"Check failed. A query of {projection.Family} found {found}.");
    }

    internal override Dictionary<Metric, double> Run(Trial trial)
    {
        (Projection Projection, int[] Ids)[] orders = [.. Projection.All.Select(each => (each, each.Ids(trial.Model)))];
        Random random = NewRandom(0);
        var meter = new Meter(trial);
        for (int query = 0; query < Operations; query++)
        {
            (Projection projection, int[] ids) = orders[query % orders.Length];
            int count = Math.Clamp((int)Math.Round(Selectivity * trial.Records), 1, ids.Length);
            int first = random.Next(ids.Length - count + 1);
            PageCache.Evict(trial.Directory);
            using IStore store = trial.Open();
            using ISession session = store.Connect(projection.Family);
            meter.Run(store, operations: 1, threads: 1, synced: false, (_, _) => _ =>
                meter.Count(written: 0, read: Query(trial.Model, projection, session, ids, first, count)));
        }

        return meter.Read();
    }
}
