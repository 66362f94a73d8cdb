using HybridKV.Tabular;

namespace HybridKV.Compare.Taxi;

/// <summary>The columns of New York's yellow and green trip records, under every name that they have had since 2009.</summary>
internal static class TripColumns
{
    /// <summary>Times, then numbers, then codes. The first are those of <see cref="Field"/>.</summary>
    public static readonly Column[] All =
    [
        Optional("tpep_pickup_datetime", "lpep_pickup_datetime", "pickup_datetime", "trip_pickup_datetime"),
        Optional("tpep_dropoff_datetime", "lpep_dropoff_datetime", "dropoff_datetime", "trip_dropoff_datetime"),
        new(Spaced("trip_distance")),
        new(Spaced("total_amount", "total_amt")),
        Optional("fare_amount", "fare_amt"),
        Optional("tip_amount", "tip_amt"),
        Optional("tolls_amount", "tolls_amt"),
        Optional("passenger_count"),
        Optional("RatecodeID", "rate_code_id", "rate_code"),
        Optional("PULocationID", "pickup_location_id"),
        Optional("DOLocationID", "dropoff_location_id"),
        Optional("pickup_longitude", "start_lon"),
        Optional("pickup_latitude", "start_lat"),
        Optional("dropoff_longitude", "end_lon"),
        Optional("dropoff_latitude", "end_lat"),
        Optional("extra", "surcharge"),
        Optional("mta_tax"),
        Optional("ehail_fee"),
        Optional("improvement_surcharge"),
        Optional("congestion_surcharge"),
        Optional("airport_fee"),
        Optional("cbd_congestion_fee"),
        Optional("trip_type"),
        Optional("VendorID", "vendor_id", "vendor_name"),
        Optional("store_and_fwd_flag", "store_and_forward"),
        Optional("payment_type"),
    ];

    public const int FirstNumber = (int)Field.Distance;

    /// <summary>Codes are numbers in some years and words in others.</summary>
    public static int FirstCode => All.Length - 3;

    private static Column Optional(params string[] names) => new(Spaced(names)) { IsOptional = true };

    // Reporting tools export trip_distance as Trip Distance.
    private static string[] Spaced(params string[] names) => [.. names.Union(names.Select(name => name.Replace('_', ' ')))];
}
