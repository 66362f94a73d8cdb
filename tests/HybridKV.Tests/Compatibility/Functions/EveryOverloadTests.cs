using System.Reflection;
using HybridKV.Databases;
using HybridKV.Patching;
using HybridKV.Tests.Differential;
using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Compatibility.Functions;

/// <summary>Each overload has an adapter of its own, and a wrong one would kill the process.</summary>
public class EveryOverloadTests
{
    private const int MostOverloads = 4;

    [Fact]
    public void Every_intercepted_overload_answers_as_the_unpatched_binding_on_plugin_and_stock_databases()
    {
        HashSet<MethodInfo> called = [];
        for (int overload = 0; overload < MostOverloads; overload++)
        {
            foreach (bool hasTtl in (bool[])[false, true])
            {
                Transcript stock = Run(isPatched: false, null, overload, hasTtl, []);
                Run(isPatched: true, null, overload, hasTtl, []).AssertSameAs(stock, $"a stock database, with TTL {hasTtl},");
                Run(isPatched: true, Scratch.Tiny(), overload, hasTtl, called).AssertSameAs(
                    stock, $"the plugin, with TTL {hasTtl},");
            }
        }

        Assert.Empty(FunctionTable.Intercepted.Keys.SelectMany(name => Caller.Functions[name]).Except(called));
    }

    private static Transcript Run(bool isPatched, HybridOptions options, int overload, bool hasTtl, HashSet<MethodInfo> called)
    {
        using var scratch = new Scratch(options);
        using var caller = new Caller(isPatched ? Native.Instance : Unpatched.Api, overload, scratch.Root);
        var tour = new Tour(caller, hasTtl);
        Assert.Equal(options is not null, Database.Find(tour.Db) is not null && scratch.ValueFiles().Length > 0);
        ReadScript.Run(tour);
        WriteScript.Run(tour);
        if (hasTtl)
        {
            tour.Close(tour.Db, tour.Families);
        }
        else
        {
            OpenScript.Run(tour);
        }

        called.UnionWith(caller.Called);
        return caller.Transcript;
    }
}
