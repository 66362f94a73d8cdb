namespace HybridKV.Tests.Compatibility.Functions;

/// <summary>The ways to open a directory that the plugin does not serve.</summary>
internal static class ForeignOpens
{
    public static IEnumerable<(string Function, string Close, object[] Arguments, nint[] Families)> All(
        Caller c, nint options, string path)
    {
        const string Optimistic = "optimistictransactiondb";
        (nint locking, nint optimistic) = (c.Call("transactiondb_options_create"), c.Call($"{Optimistic}_options_create"));
        nint[] handles = new nint[1];
        object[] families = [path, 1, (string[])["default"], new[] { options }, handles];
        return
        [
            ("transactiondb_open", "transactiondb_close", [options, locking, path], []),
            ("transactiondb_open_column_families", "transactiondb_close", [options, locking, .. families], handles),
            ($"{Optimistic}_open", $"{Optimistic}_close", [options, path], []),
            ($"{Optimistic}_open_with_otxn_db_options", $"{Optimistic}_close", [options, optimistic, path], []),
            ($"{Optimistic}_open_column_families", $"{Optimistic}_close", [options, .. families], handles),
            ($"{Optimistic}_open_column_families_with_otxn_db_options", $"{Optimistic}_close", [options, optimistic, .. families],
                handles),
            ("open_and_trim_history", "close", [options, .. families, new byte[8]], handles),
        ];
    }
}
