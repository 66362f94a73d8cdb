using HybridKV.Values.Cataloging;
using HybridKV.Values.Records;

namespace HybridKV.Values.Settling;

/// <summary>
/// Turns the files that touch a range into sorted runs that do not overlap and hold no garbage. Files created after it
/// began are left alone, so it ends however fast the writers are.
/// </summary>
internal sealed class RangeCompaction(IEnumerable<ValueFile> files)
{
    /// <summary>The most files whose keys are in memory at once.</summary>
    private const int MaxFanIn = 16;

    private readonly HashSet<ValueFile> _files = [.. files];

    /// <summary>Does one merge. Returns false when none is left.</summary>
    public bool Step(Round round)
    {
        List<ValueFile> files = [.. round.Files.Where(file => _files.Contains(file) && file.IsQuiet)];
        if (Clusters(files).FirstOrDefault(NeedsWork) is not { } cluster)
        {
            return false;
        }

        IEnumerable<ValueFile> inputs = Overlaps.Chains(cluster)
            .OrderBy(chain => chain.Sum(file => file.LiveBytes))
            .Take(MaxFanIn)
            .SelectMany(chain => chain);
        foreach (ValueFile run in round.WriteSorted(
            round.Take(inputs, Weeding.KnownGarbage), Placement.Base, round.Settings.FileBytes))
        {
            _files.Add(run);
            round.Commit();
            if (round.ShouldYield)
            {
                break;
            }
        }

        round.Commit();
        return true;
    }

    private static bool NeedsWork(List<ValueFile> cluster) => cluster is not [{ IsSorted: true, GarbageBytes: 0, Floor: null }];

    /// <summary>Groups of files that are joined by overlaps.</summary>
    private static IEnumerable<List<ValueFile>> Clusters(List<ValueFile> files)
    {
        List<ValueFile> cluster = [];
        byte[] end = [];
        foreach (ValueFile file in files.OrderBy(file => file.Range.Low, KeyRange.Order))
        {
            if (cluster.Count > 0 && KeyRange.Order.Compare(end, file.Range.Low) < 0)
            {
                yield return cluster;
                cluster = [];
            }

            cluster.Add(file);
            end = KeyRange.Max(end, file.Range.High);
        }

        if (cluster.Count > 0)
        {
            yield return cluster;
        }
    }
}
