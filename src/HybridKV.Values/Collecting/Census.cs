using System.Runtime.InteropServices;
using HybridKV.Values.Cataloging;
using HybridKV.Values.Landing;
using HybridKV.Values.Records;

namespace HybridKV.Values.Collecting;

/// <summary>
/// Counts live bytes by walking the index, which is small because it holds pointers. It errs only towards calling bytes
/// live, so a file that it calls dead is dead.
/// </summary>
internal static class Census
{
    public static Dictionary<uint, long> LiveBytesByFamily(IIndex index, CancellationToken cancellation)
    {
        Dictionary<uint, long> bytes = [];
        index.Walk((key, pointer) => Add(bytes, key, pointer), cancellation);
        return bytes;
    }

    /// <summary>Sets each file's garbage, and returns the files that hold nothing else. No commit may run meanwhile.</summary>
    public static (HashSet<ValueFile> Dead, Dictionary<uint, long> LiveBytesByFamily) Take(
        Catalog catalog, IIndex index, RecordSample sample, long now, CancellationToken cancellation)
    {
        Dictionary<uint, long> families = [];

        // Quiet comes before the length, and both before the walk, so a quiet table's pointers are all in the walk's view.
        Dictionary<ValueFile, Tally> tallies =
            catalog.Current.ToDictionary(file => file, file => new Tally(file.IsQuiet, file.RecordBytes));
        var runs = new Intervals<ValueFile>.Sweep(catalog.Runs);
        index.Walk(Count, cancellation);
        sample.NoteIndexed();
        foreach ((ValueFile file, Tally tally) in tallies)
        {
            file.NoteGarbage(Math.Max(0, tally.RecordBytes - tally.LiveBytes), countedAt: now);
        }

        return ([.. tallies.Where(pair => pair.Value is { WasQuiet: true, LiveBytes: 0 }).Select(pair => pair.Key)], families);

        void Count(StoreKey key, ValuePointer pointer)
        {
            Add(families, key, pointer);
            sample.Offer(key, pointer.Birth, pointer.RecordLength);
            if (catalog.FindTable(pointer.Birth.File) is { } table && table.AnswersFor(key))
            {
                tallies.GetValueOrDefault(table)?.Count(table, pointer);
                return;
            }

            bool found = false;
            List<ValueFile> covering = runs.At(key);
            for (int run = NextRun(covering, key, pointer.Birth, -1); run >= 0;)
            {
                ValueFile file = covering[run];
                run = NextRun(covering, key, pointer.Birth, run);

                // The last candidate is credited unread if no other had the record. A guess must never hide the holder.
                if ((run < 0 && !found) || MayHold(file, key, pointer.Birth))
                {
                    found = file.Damage is null;
                    tallies[file].LiveBytes += pointer.RecordLength;
                }
            }
        }
    }

    private static void Add(Dictionary<uint, long> families, StoreKey key, ValuePointer pointer) =>
        CollectionsMarshal.GetValueRefOrAddDefault(families, key.Family, out _) += pointer.RecordLength;

    private static int NextRun(List<ValueFile> runs, StoreKey key, BirthAddress birth, int after)
    {
        while (++after < runs.Count)
        {
            if (runs[after].Run?.Summary.MayHaveAbsorbed(birth) == true && runs[after].AnswersFor(key))
            {
                return after;
            }
        }

        return -1;
    }

    private static bool MayHold(ValueFile file, StoreKey key, BirthAddress birth)
    {
        try
        {
            return file.Run is { } run && run.MayContain(birth) && run.Find(key, birth) is not null;
        }
        catch (Exception fault) when (fault is InvalidDataException or IOException)
        {
            _ = file.SetAside(fault);
            return true;
        }
    }

    private sealed record Tally(bool WasQuiet, long RecordBytes)
    {
        public long LiveBytes { get; set; }

        public void Count(ValueFile table, ValuePointer pointer)
        {
            // Past the end of an open table lies only what has landed since the census began.
            bool isPastEnd = pointer.Birth.Offset - Files.FileHeader.Size >= RecordBytes;
            LiveBytes += isPastEnd && !WasQuiet ? 0 : pointer.RecordLength;
            if (isPastEnd && WasQuiet && table.Damage is null)
            {
                _ = table.SetAside(
                    new InvalidDataException($"'{table.Handle.Path}' is damaged: a pointer leads past its last intact record."));
            }
        }
    }
}
