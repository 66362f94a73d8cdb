using HybridKV.Interception;
using HybridKV.Values.Reading;
using HybridKV.Values.Records;

namespace HybridKV.Reading;

/// <summary>
/// The arrays of a multi-get that RocksDB has answered. Its pointers are resolved through one plan, and a value that
/// cannot be read is an error for that key alone. The caller has held a pin since before RocksDB's read.
/// </summary>
internal readonly unsafe struct MultiResolver(
    ReadableDatabase database, Result form, nuint count, nint* values, nuint* lengths, nint[] errors)
{
    /// <summary>One family for all keys, unless <see cref="Families"/> is set.</summary>
    public nint Family { get; init; } = database.DefaultFamily;

    public nint* Families { get; init; }

    /// <summary>With no <see cref="KeyLengths"/>, each key's address is followed by its length.</summary>
    public required nint* Keys { get; init; }

    public nuint* KeyLengths { get; init; }

    public void Resolve()
    {
        ReadPlan plan = database.Plans.Rent();
        try
        {
            for (nuint index = 0; index < count; index++)
            {
                if (TryParse(index, out ValuePointer pointer))
                {
                    plan.Add(KeyAt(index), pointer);
                }
            }

            int place = 0;
            for (nuint index = 0; index < count; index++)
            {
                if (TryParse(index, out _))
                {
                    Replace(index, plan, place++);
                }
            }
        }
        finally
        {
            plan.Dispose();
            database.Plans.Return(plan);
        }
    }

    private bool TryParse(nuint index, out ValuePointer pointer)
    {
        pointer = default;
        ReadOnlySpan<byte> value = RawAt(index);
        if (value.Length < ValuePointer.Size || !database.IsPointer(KeyAt(index).Family, value))
        {
            return false;
        }

        try
        {
            pointer = ValuePointer.Parse(value);
            return true;
        }
        catch (InvalidDataException fault)
        {
            Set(index, 0, Errors.ToMessage(fault));
            return false;
        }
    }

    private void Replace(nuint index, ReadPlan plan, int place)
    {
        try
        {
            Set(index, Resolver.Read(database, KeyAt(index), RawAt(index), plan, place), 0);
        }
        catch (Exception fault)
        {
            Set(index, 0, Errors.ToMessage(fault));
        }
    }

    private void Set(nuint index, nint block, nint error)
    {
        Resolver.Free(form, values[index]);
        (values[index], errors[index]) = (block, error);
        if (lengths is not null)
        {
            lengths[index] = block == 0 ? 0 : (nuint)Block.Bytes(block).Length;
        }
    }

    private ReadOnlySpan<byte> RawAt(nuint index) =>
        values[index] == 0 ? [] : Resolver.Bytes(form, values[index], lengths is null ? 0 : lengths[index]);

    private StoreKey KeyAt(nuint index) => new(
        database.Families.IdOf(Families is null ? Family : Families[index]),
        KeyLengths is null
            ? Block.View(Keys[2 * index], (nuint)Keys[(2 * index) + 1])
            : Block.View(Keys[index], KeyLengths[index]));
}
