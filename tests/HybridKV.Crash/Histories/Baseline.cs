namespace HybridKV.Crash.Histories;

/// <summary>What the last check found in the store, and the totals of the rounds up to it.</summary>
internal sealed record Baseline(
    Dictionary<Slot, ulong> Contents, int Rounds, long Writes, int LossyRounds, long Moved, long Reclaimed)
{
    public static Baseline Load(string path)
    {
        if (!File.Exists(path))
        {
            return new Baseline([], 0, 0, 0, 0, 0);
        }

        using var reader = new BinaryReader(File.OpenRead(path));
        Dictionary<Slot, ulong> contents = [];
        for (int count = reader.ReadInt32(); count > 0; count--)
        {
            contents.Add(new Slot(reader.ReadInt32(), reader.ReadInt32()), reader.ReadUInt64());
        }

        return new(contents, reader.ReadInt32(), reader.ReadInt64(), reader.ReadInt32(), reader.ReadInt64(), reader.ReadInt64());
    }

    public void Save(string path)
    {
        using var writer = new BinaryWriter(File.Create(path));
        writer.Write(Contents.Count);
        foreach ((Slot slot, ulong stamp) in Contents)
        {
            writer.Write(slot.Family);
            writer.Write(slot.Number);
            writer.Write(stamp);
        }

        writer.Write(Rounds);
        writer.Write(Writes);
        writer.Write(LossyRounds);
        writer.Write(Moved);
        writer.Write(Reclaimed);
    }
}
