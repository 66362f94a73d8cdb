using HybridKV.Values.Cataloging;
using HybridKV.Values.Files;
using HybridKV.Values.Records;

namespace HybridKV.Values.Landing;

/// <summary>Leads each value to an open table, and starts a new table where there is none or it is full. Thread-safe.</summary>
internal sealed class Lander(
    Catalog catalog, ILandingPolicy policy, Syncer syncer, StoreSettings settings, StoreCounters counters)
{
    private readonly Lock _routing = new();

    public ulong Mark => catalog.State.Mark;

    public StoreCounters Counters => counters;

    /// <summary>Returns a table that the caller has entered, and must leave.</summary>
    public Table Enter(ReadOnlySpan<byte> storedKey, int recordLength)
    {
        lock (_routing)
        {
            TableSlot slot = policy.Route(storedKey, recordLength);
            while (slot.Table is null || !slot.Table.TryEnter())
            {
                slot.Table = StartTable();
            }

            Table table = slot.Table;
            table.Weight += Record.Weight(storedKey.Length, recordLength);
            if (table.Weight >= settings.FileBytes)
            {
                table.Seal();
            }

            return table;
        }
    }

    /// <summary>An unsynced table keeps its file open, so a sync is what bounds their number.</summary>
    public void BoundOpenFiles()
    {
        if (syncer.DirtyTables > (SharedHandle.AreTooManyOpen ? 16 : 2 * settings.MaxLeaves))
        {
            syncer.Sync();
        }
    }

    private Table StartTable()
    {
        catalog.Update(state => state with { LandingState = policy.Saved });
        return catalog.AddTable(file => new Table(file, Mark, syncer, catalog.MaySeek));
    }
}
