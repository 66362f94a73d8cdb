using HybridKV.Configuration;
using HybridKV.Indexing;
using HybridKV.Values;
using HybridKV.Values.Cataloging;
using HybridKV.Values.Checking;
using HybridKV.Values.Files;
using HybridKV.Values.Records;

namespace HybridKV.Offline;

/// <summary>A key whose value cannot be read.</summary>
internal sealed record DamagedKey(string Family, byte[] Key, string Fault);

/// <param name="Values">The pointers that were followed.</param>
/// <param name="DamagedKeys">How many of them led to no intact value.</param>
/// <param name="Files">The value files that were checked.</param>
/// <param name="FileFaults">The first fault of each damaged file. It may lie in a dead record.</param>
internal sealed record Verified(long Values, long DamagedKeys, int Files, List<string> FileFaults);

/// <summary>What <see cref="Inspection.Repair"/> did. <paramref name="SetAside"/> has the new names of unusable files.</summary>
internal sealed record Repaired(bool WasRebuilt, List<string> SetAside);

/// <summary>Checks a closed database, and rebuilds its manifest.</summary>
internal static class Inspection
{
    /// <summary>Follows every pointer and verifies every checksum of the value files. It changes nothing.</summary>
    public static Verified Verify(Target target, Action<DamagedKey> report, Action<long> progress, CancellationToken cancellation)
    {
        using var offline = new OfflineDatabase(target, Access.Read);
        using var value = new NativeBuffer();
        ValueStore store = offline.Database.Store;

        // File by file first: that reads the disk in order, and the pointers then find much of it cached.
        List<ValueFile> files = [.. store.Catalog.Current.Where(file => file.RecordBytes > 0).OrderBy(file => file.Number)];
        List<string> faults = [];
        foreach (ValueFile file in files)
        {
            cancellation.ThrowIfCancellationRequested();
            faults.AddRange(FileCheck.FirstFault(file, store.Mark) is { } fault ? [fault] : []);
            progress(file.Length);
        }

        (long values, long damaged) = (0, 0);
        foreach (Family family in offline.SeparatedFamilies)
        {
            offline.ForEachPointer(family, Follow, cancellation);

            void Follow(StoreKey key, ReadOnlySpan<byte> pointerBytes, ReadOnlySpan<byte> timestamp)
            {
                try
                {
                    values++;
                    ValuePointer pointer = ValuePointer.Parse(pointerBytes);
                    store.Reader.Read(key, pointer, value.Resize(pointer.ValueLength));
                    progress(pointer.RecordLength);
                }
                catch (Exception fault) when (fault is IOException or InvalidDataException)
                {
                    // The outer message of a read-only store advises a catch-up, which does not apply here.
                    damaged++;
                    report(new DamagedKey(family.Name, key.Key.ToArray(),
                        (fault is FileNotFoundException ? fault.GetBaseException() : fault).Message));
                }
            }
        }

        return new Verified(values, damaged, files.Count, faults);
    }

    /// <summary>
    /// Rebuilds a manifest that is lost, damaged or out of date. <see cref="Verify"/> then tells what was not saved.
    /// </summary>
    public static Repaired Repair(Target target)
    {
        StoreDirectory directory = target.Store;
        List<string> unusable;
        using (target.Lock())
        {
            using var stored = new StoredOptions(target);
            bool isPlain = directory.ListValueFiles().Count == 0 && !File.Exists(directory.Manifest) && !stored.IsGuarded;
            if (isPlain || !ManifestRebuild.IsNeeded(directory))
            {
                return new Repaired(WasRebuilt: false, []);
            }

            if (directory.ListValueFiles().Count == 0 && MayHoldPointers(target, stored))
            {
                throw new InvalidDataException(
                    $"'{target.Path}' has lost all its value files, and its index still seems to point to them.");
            }

            OfflineOpen.RefuseUnflushedComparators(target, stored);
            unusable = ManifestRebuild.Run(directory, stored.File.HasTtl);
        }

        NameFamilies(target);
        return new Repaired(WasRebuilt: true, unusable.ConvertAll(file => file + ManifestRebuild.SetAsideSuffix));
    }

    /// <summary>Has RocksDB go back to the newest state for which it has all its SST files. It drops the WAL.</summary>
    public static void GoBack(Target target) =>
        new OfflineDatabase(new Target(target.Path, target.WalPath) { RecoversBestEfforts = true }, Access.Migrate).Dispose();

    /// <summary>Without the store's mark, a pointer can be known only by its shape.</summary>
    private static bool MayHoldPointers(Target target, StoredOptions stored)
    {
        (bool found, bool hasTtl) = (false, stored.File.HasTtl);
        stored.Peek(
            target,
            family => hasTtl
                ? !family.LacksComparator && !family.LacksMergeOperator
                : InlineRules.ForFamily(family.Options) is null or { OldPointers: OldPointers.StayReadable },
            (database, _, handle) => RocksIndex.Scan(database, handle, (key, value) =>
                found |= value.Length == ValuePointer.Size + (hasTtl ? BatchReader.TtlTimestampLength : 0)
                    && ValuePointer.TryParse(value, out ValuePointer pointer)
                    && pointer.RecordLength - Record.HeadLength(key.Length) is > 0 and int payload
                    && payload <= pointer.ValueLength));
        return found;
    }

    /// <summary>
    /// Opening names the families that the files gave. One whose files are all lost is known only by its pointers.
    /// </summary>
    private static void NameFamilies(Target target)
    {
        using var offline = new OfflineDatabase(target, Access.Migrate);
        foreach (Family family in offline.Database.Families.All.Where(
            family => family is { HoldsPointers: false, Rule: null or { OldPointers: OldPointers.StayReadable } }))
        {
            offline.ForEachPointer(
                family, (_, _, _) => offline.Database.Families.PrepareForPointers(family), CancellationToken.None);
        }
    }
}
