namespace HybridKV.Crash.Histories;

/// <summary>SplitMix64. Unlike <see cref="Random"/>, it takes 64 bits of seed and costs nothing to create.</summary>
internal struct Dice(ulong state)
{
    public ulong Next()
    {
        ulong mixed = state += 0x9E3779B97F4A7C15;
        mixed = (mixed ^ (mixed >> 30)) * 0xBF58476D1CE4E5B9;
        mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EB;
        return mixed ^ (mixed >> 31);
    }

    public int Below(int bound) => (int)(Next() % (uint)bound);

    /// <summary>An unrelated series for each number.</summary>
    public Dice Fork(int number) => new(new Dice(Next() + (uint)number).Next());
}
