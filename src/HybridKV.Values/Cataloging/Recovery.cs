using HybridKV.Values.Files;
using HybridKV.Values.Journaling;
using HybridKV.Values.Records;
using HybridKV.Values.Runs;

namespace HybridKV.Values.Cataloging;

/// <summary>
/// Finds how far each table reached before a crash. Only the bytes past a table's durable length are examined, so that
/// rot in old data, or a collected file, cannot cut off good writes. Before <see cref="Finish"/>, the only change
/// on disk is that the journal's records reach their tables. Not thread-safe.
/// </summary>
internal sealed class Recovery
{
    private readonly Catalog _catalog;
    private readonly RecoveryMode _mode;
    private readonly List<uint> _orphans = [];

    /// <summary>The stretches of tables that are lost although records after them were kept.</summary>
    private readonly List<(BirthAddress Start, long End)> _holes = [];

    /// <summary>A writable store is also synced here: the index may flush replayed pointers without notice.</summary>
    public Recovery(Catalog catalog, RecoveryMode mode)
    {
        (_catalog, _mode) = (catalog, mode);
        if (!catalog.IsWritable || !catalog.IsOnDisk)
        {
            return;
        }

        if (catalog.Capture().IsOlderThan(catalog.Directory.ListValueFiles()))
        {
            throw new InvalidDataException(
                $"'{catalog.Directory.Manifest}' does not match the value files beside it. Run `hybrid repair`.");
        }

        Manifest state = catalog.State;
        JournalView.LandRecords(catalog.Directory, state.Mark, number => catalog.FindTable(number) switch
        {
            { HasUnknownTail: true } table => table.DurableLength,
            null when number >= state.FirstUnlisted && number < state.FirstUnreserved => 0,
            _ => null,
        });
        foreach (uint number in catalog.Directory.ListValueFiles().Where(number => catalog.FindTable(number) is null))
        {
            if (number >= state.FirstUnlisted)
            {
                catalog.AddUnlisted(number);
            }
            else
            {
                _orphans.Add(number);
            }
        }

        foreach (ValueFile table in catalog.All.Where(file => file.HasUnknownTail))
        {
            ExamineTail(table);
        }

        // Always: a killed process may have renamed this manifest into place without making the rename durable.
        catalog.Directory.Sync();
    }

    /// <summary>False if the pointer's record was lost in the crash, and its write with it.</summary>
    public bool Survived(ValuePointer pointer)
    {
        if (Reaches(pointer))
        {
            return true;
        }

        if (_catalog.IsWritable)
        {
            return false;
        }

        // Another process may be writing the table, or may just have collected it.
        if (_catalog.FindTable(pointer.Birth.File) is { } table)
        {
            ExamineTail(table);
        }

        if (!Reaches(pointer))
        {
            _catalog.Reload();
        }

        return Reaches(pointer);
    }

    /// <summary>Call once the index has every write that survived durably, and its old log is gone.</summary>
    public void Finish(IIndexLog log)
    {
        if (!_catalog.IsWritable || !_catalog.IsOnDisk)
        {
            return;
        }

        // First: the new manifest calls a lost table collected, so a write that was dropped for it would then seem whole.
        _catalog.Directory.DeleteJournalDurably();

        _catalog.DoubtAtOpen = _catalog.State.Doubt;
        (ulong sequence, ulong firstLog) = (log.LastSequence, log.FirstFile());

        // Runs that were never committed are among these: their records are not at their birth addresses.
        List<ValueFile> empty = [.. _catalog.Current.Where(file => file.RecordBytes == 0)];
        _catalog.Commit([], empty, () =>
        {
            foreach (ValueFile file in _catalog.All)
            {
                file.Finish();
            }

            _catalog.Update(
                state => state with { IndexedSequence = sequence, Doubt = null, Epoch = state.Epoch + 1, FirstLog = firstLog });
        });
        _catalog.Persist();
        _catalog.DeleteRetired();
        _orphans.ForEach(number => _catalog.Directory.Files.Delete(_catalog.Directory.ValueFile(number)));
    }

    /// <summary>
    /// After a failed sync the kernel may keep pages that it never wrote, and call them clean. They read well, and a new sync
    /// passes over them, unless they have been written again (PowerLoss).
    /// </summary>
    private static void WriteAgain(IFile file, long start, long end)
    {
        const int Step = 1 << 20;
        using var window = new ReadWindow(file, Step, end);
        for (long at = start; at < end; at += Step)
        {
            file.Write(window.Peek(at, (int)Math.Min(Step, end - at)), at);
        }
    }

    private bool Reaches(ValuePointer pointer) => _catalog.FindTable(pointer.Birth.File) is { } table
        ? pointer.Birth.Offset + (long)pointer.RecordLength <= table.Length && !IsInHole(pointer.Birth)
        : pointer.Birth.File < _catalog.State.FirstUnlisted;

    private bool IsInHole(BirthAddress birth) =>
        _holes.Count > 0 && _holes.Exists(
            hole => hole.Start.File == birth.File && hole.Start.Offset <= birth.Offset && birth.Offset < hole.End);

    private void ExamineTail(ValueFile table)
    {
        try
        {
            using SharedHandle.Lease lease = table.Handle.Acquire();
            using var scanner = new TableScanner(lease.File, table.Number, _catalog.State.Mark, table.Length, lease.File.Length);
            while (true)
            {
                while (scanner.TryNext(out Entry entry))
                {
                    table.Cover(new KeyRange(entry.Key, entry.Key));
                    table.Grow(scanner.Position);
                }

                long damagedAt = scanner.Position;
                if (_mode != RecoveryMode.SkipDamaged || !scanner.TrySkipDamage())
                {
                    break;
                }

                _holes.Add((new BirthAddress(table.Number, damagedAt), scanner.Position));
            }

            if (_catalog.IsWritable && table.Length > table.DurableLength)
            {
                WriteAgain(lease.File, table.DurableLength, table.Length);
                lease.File.Sync();
                table.NoteSynced(table.Length);
            }
        }
        catch (FileNotFoundException)
        {
            // Its directory entry was lost with the rest of what had not been synced.
        }
    }
}
