namespace HybridKV.Interception;

/// <summary>
/// One field of RocksDB's options for a read or a write. These are looked at in every call, where a native getter for each would
/// cost several percent, and some have no getter. So the field is found once, by setting it on a spare object.
/// </summary>
internal readonly unsafe struct OptionField
{
    /// <summary>The search stops at its first match, inside the object. This only bounds a failed one.</summary>
    private const int MostBytes = 512;

    private readonly int _offset;

    /// <param name="spare">Options that nothing else uses.</param>
    /// <param name="set">Gives the field one of two values.</param>
    public OptionField(nint spare, Action<nint, bool> set)
    {
        for (; _offset < MostBytes; _offset++)
        {
            set(spare, true);
            byte first = ByteIn(spare);
            set(spare, false);
            if (ByteIn(spare) != first)
            {
                return;
            }
        }

        throw new NotSupportedException("HybridKV cannot read the options of this build of RocksDB. Upgrade HybridKV.");
    }

    /// <summary>For a flag or a small enumeration.</summary>
    public byte ByteIn(nint options) => ((byte*)options)[_offset];

    /// <summary>For an address or a size. Its two values may have differed only in a higher byte.</summary>
    public nuint WordIn(nint options) => ((nuint*)options)[_offset / sizeof(nuint)];
}
