using System.Reflection;
using HybridKV.Patching;
using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Compatibility.Functions;

public class FunctionTableTests
{
    private static readonly string[] Handles =
        ["db", "base_db", "iter", "iterator", "wal_iterator", "base_iterator", "checkpoint"];

    private static readonly string[] Classed =
        [.. FunctionTable.Intercepted.Keys, .. FunctionTable.PassedThrough, .. FunctionTable.Refused.Keys];

    [Fact]
    public void Every_function_that_takes_a_handle_is_classed() => Assert.Empty(Caller.Functions
        .Where(overloads => overloads.Any(function => function.GetParameters().Any(each => Handles.Contains(each.Name))))
        .Select(overloads => overloads.Key)
        .Except(Classed));

    [Fact]
    public void A_function_of_a_newer_binding_that_takes_a_database_is_refused_by_name()
    {
        using var scratch = new Scratch(Scratch.Tiny());
        using RocksDb db = scratch.Open();
        MethodInfo adapter = Adapters.Build([Replacement.ForAnyEngine(typeof(INewer).GetMethod("rocksdb_peek"))])[0].Adapter;

        Assert.Contains(
            "rocksdb_peek is refused",
            Assert.Throws<RocksDbException>(() => adapter.CreateDelegate<Func<nint, nint>>()(db.Handle)).Message);
        Assert.Null(Replacement.ForAnyEngine(typeof(INewer).GetMethod("rocksdb_options_tune")));
    }

    [Fact]
    public void No_function_is_classed_twice() => Assert.Distinct(Classed);

    [Fact]
    public void Every_classed_function_exists() =>
        Assert.All(Classed, name => Assert.True(Caller.Functions.Contains(name), name));

    /// <summary>
    /// A new function may take a handle under a new name. Read the new ones, class them, then change the numbers.
    /// </summary>
    [Fact]
    public void The_binding_has_the_functions_that_were_reviewed() =>
        Assert.Equal((1768, 2132), (Caller.Functions.Count, Caller.Functions.Sum(overloads => overloads.Count())));

    public interface INewer
    {
        nint rocksdb_peek(nint db);

        void rocksdb_options_tune(nint options);
    }
}
