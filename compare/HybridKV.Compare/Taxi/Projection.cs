using System.Buffers;
using HybridKV.Compare.Measuring;

namespace HybridKV.Compare.Taxi;

/// <summary>Some columns of every trip, as a column family in the order of one of them. An id is a record number.</summary>
/// <param name="Family">The family's name.</param>
/// <param name="Order">The key's column, or null for the id. The id follows it in the key, since its values repeat.</param>
/// <param name="Columns">The value's columns after the id, or null for all.</param>
internal sealed record Projection(string Family, Field? Order, Field[]? Columns)
{
    /// <summary>The paper gives the keys and the number of columns, but not which they are.</summary>
    public static readonly Projection[] All =
    [
        new("by-id", null, null),
        new("by-distance", Field.Distance, [Field.Distance, Field.Pickup, Field.Dropoff]),
        new("by-total", Field.Total, [Field.Total, Field.Fare, Field.Tip, Field.Tolls]),
    ];

    /// <summary>As in SQL, no range holds a null, so such a trip is left out.</summary>
    public bool Holds(Model model, int id) => !double.IsNaN(Position(model, id));

    public byte[] Key(Model model, int id) => Order is null
        ? NumericKey.FromInt64(id)
        : [.. NumericKey.FromDouble(Position(model, id)), .. NumericKey.FromInt64(id)];

    /// <summary>The span lasts until the buffer is used again.</summary>
    public ReadOnlySpan<byte> Value(Model model, int id, ArrayBufferWriter<byte> buffer)
    {
        ReadOnlySpan<byte> trip = model.Whole(id, 0);
        buffer.ResetWrittenCount();
        buffer.Write(NumericKey.FromInt64(id));
        if (Columns is null)
        {
            buffer.Write(trip);
        }

        foreach (Field column in Columns ?? [])
        {
            buffer.Write(Trip.BytesOf(trip, column));
        }

        return buffer.WrittenSpan;
    }

    /// <summary>Its trips, sorted as numbers and not as keys, so that a query checks the keys' encoding too.</summary>
    public int[] Ids(Model model)
    {
        int[] ids = [.. Enumerable.Range(0, model.Claimed).Where(id => Holds(model, id))];
        Array.Sort(Array.ConvertAll(ids, id => (Position(model, id), id)), ids);
        return ids;
    }

    private double Position(Model model, int id) => Order is { } field ? Trip.Read(model.Whole(id, 0), field) : id;
}
