using HybridKV.Values.Cataloging;
using HybridKV.Values.Settling;

namespace HybridKV.Values.Layouts;

/// <summary>
/// Leaves a TrieTable where it landed until scans have spent as much on its scattered reads as rewriting it would cost.
/// It then follows IAM's rule: the table is appended to its range as a new sequence while the range has fewer than k,
/// and merged with them otherwise. Every rewrite has thus been paid for in advance, and a pure load causes none.
/// </summary>
internal sealed class AutoLayout : ILayout
{
    private const int DefaultMaxSequences = 3;
    private const int MaxFanIn = 16;

    public bool TakesEveryTable => false;

    public bool Settle(Round round)
    {
        List<ValueFile> scanned =
            [.. round.Files.Where(file => file.ScanCost >= Math.Max(file.LiveBytes, round.Settings.ReviewBytes))];
        if (scanned.Count == 0)
        {
            return false;
        }

        var overlaps = new Overlaps(round.Files);
        HashSet<ValueFile> taken = [];
        foreach (ValueFile file in scanned
            .OrderByDescending(file => file.ScanCost)
            .TakeWhile(_ => !round.IsLarge && !round.ShouldYield))
        {
            List<ValueFile> group = Choose(file, [.. overlaps.Under(file)], round.Settings.MaxSequences ?? DefaultMaxSequences);
            if (group.Count == 0 || taken.Overlaps(group))
            {
                continue;
            }

            group.ForEach(member => member.Table?.Seal());
            if (group.TrueForAll(member => member.IsQuiet))
            {
                taken.UnionWith(group);
                foreach (ValueFile _ in round.WriteSorted(
                    round.Take(group, Weeding.KnownGarbage), Placement.Loose, round.Settings.FileBytes))
                {
                    if (round.IsLarge)
                    {
                        round.Commit();
                        if (round.ShouldYield)
                        {
                            break;
                        }
                    }
                }
            }
        }

        if (taken.Count > 0)
        {
            round.Commit();
        }

        return taken.Count > 0;
    }

    /// <summary>The files to rewrite together for this one's sake, if its scans have paid for any.</summary>
    private static List<ValueFile> Choose(ValueFile file, List<ValueFile> under, int maxSequences)
    {
        // The bulk of a range is read by every scan anyway. Only the reads of the smaller files on it can be saved.
        long underBytes = under.Sum(other => other.LiveBytes);
        bool canSaveReads = !file.IsSorted || file.LiveBytes <= underBytes;
        if (canSaveReads && file.ScanCost >= file.LiveBytes + underBytes && Overlaps.Chains(under).Count < MaxFanIn)
        {
            return [file, .. under];
        }

        List<List<ValueFile>> sequences = Overlaps.Chains(under.Where(other => other.IsSorted));
        if (sequences.Count < maxSequences)
        {
            return file.IsSorted ? [] : [file];
        }

        // Too many sequences, and the whole range is not paid for: join the smallest that are.
        long paid = file.ScanCost - file.LiveBytes;
        List<ValueFile> smallest = [.. sequences
            .OrderBy(chain => chain.Sum(other => other.LiveBytes))
            .Take(MaxFanIn - 1)
            .TakeWhile(chain => (paid -= chain.Sum(other => other.LiveBytes)) >= 0)
            .SelectMany(chain => chain)];
        return canSaveReads && smallest.Count > 0 ? [file, .. smallest] : [];
    }
}
