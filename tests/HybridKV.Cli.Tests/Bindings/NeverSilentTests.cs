using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.InteropServices;
using HybridKV.Cli.Tests.Harness;

namespace HybridKV.Cli.Tests.Bindings;

/// <summary>Where the plugin cannot be on, the user is told so, and why.</summary>
public sealed class NeverSilentTests : IDisposable
{
    private const MethodAttributes Abstract = MethodAttributes.Public | MethodAttributes.Abstract | MethodAttributes.Virtual;

    private readonly Workspace _space = new();

    public void Dispose() => _space.Dispose();

    [Fact]
    public void Verbose_names_the_engine_each_database_and_each_family_that_stays_inline()
    {
        string[] lines = _space.HybridRun("--verbose", "--", Built.OnBinding("OnSeven"), "dump", "db").Error.TrimEnd()
            .Split('\n');

        Assert.Collection(
            lines,
            line => Assert.StartsWith("HybridKV: on, with RocksDbSharp 7.7.3.33461 and HybridKV's engine, because", line),
            line => Assert.EndsWith("db' is under the plugin, with the auto layout for values from 1024 bytes.", line),
            line => Assert.EndsWith("db': family 'merged' stays inline, because it has a merge operator.", line));
    }

    [Fact]
    public void Verbose_says_that_a_program_has_no_binding() => Assert.StartsWith(
        "HybridKV: off in PlainSample, which has no RocksDbSharp",
            _space.HybridRun("--verbose", "--", Built.Plain, "runtime").Error);

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    public void A_binding_of_the_programs_own_making_gets_a_warning_and_runs(bool loadsByName, bool usesRocksDbSharpToo)
    {
        string library = Save("Homemade", "Imports", type =>
        {
            type.DefineField("Db", usesRocksDbSharpToo ? typeof(RocksDbSharp.RocksDb) : typeof(nint), FieldAttributes.Static);
            if (loadsByName)
            {
                ILGenerator il = type.DefineMethod("Name", MethodAttributes.Static, typeof(string), []).GetILGenerator();
                il.Emit(OpCodes.Ldstr, "rocksdb_open_column_families");
                il.Emit(OpCodes.Ret);
            }
            else
            {
                type.DefinePInvokeMethod(
                    "Open", "librocksdb", "rocksdb_open", MethodAttributes.Static | MethodAttributes.PinvokeImpl,
                    CallingConventions.Standard, typeof(nint), [], CallingConvention.Cdecl, CharSet.Ansi);
            }
        });

        Outcome outcome = _space.HybridRun("--", Built.Plain, "load", library);

        Assert.Equal((0, "Homemade"), (outcome.ExitCode, outcome.Single("loaded")));
        Assert.StartsWith("HybridKV: warning: Homemade calls RocksDB through a binding of its own", outcome.Error);
    }

    [Fact]
    public void A_text_that_only_begins_like_a_function_gets_no_warning()
    {
        string library = Save("Metrics", "Names", type =>
        {
            type.DefineField("rocksdb_open_files", typeof(int), FieldAttributes.Static);
            ILGenerator il = type.DefineMethod("Name", MethodAttributes.Static, typeof(string), []).GetILGenerator();
            il.Emit(OpCodes.Ldstr, "rocksdb_open_files");
            il.Emit(OpCodes.Ret);
        });

        _space.HybridRun("--", Built.Plain, "load", library).AssertSucceeded();
    }

    [Fact]
    public void A_binding_without_the_class_that_the_plugin_goes_under_is_refused() =>
        AssertRefused(Save("RocksDbSharp", "RocksDbSharp.Other", _ => { }), "no RocksDbSharp with a class Native");

    [Fact]
    public void A_binding_without_a_table_of_delegates_is_refused() =>
        AssertRefused(Save("RocksDbSharp", "RocksDbSharp.Native", _ => { }), "does not import rocksdb_open");

    [Fact]
    public void A_binding_that_imports_a_function_in_an_unknown_form_is_refused_by_its_name() => AssertRefused(
        Save("RocksDbSharp", "RocksDbSharp.Native", type =>
            type.DefineMethod("rocksdb_open", Abstract, typeof(nint), [typeof(double)])),
        "imports rocksdb_open in a form that HybridKV does not know");

    [Fact]
    public void A_binding_without_an_engine_is_refused() =>
        AssertRefused(Built.Package("rocksdb/7.7.3.33461/lib/net6.0/RocksDbSharp.dll"), "could not load an engine", copies: true);

    private void AssertRefused(string binding, string reason, bool copies = false)
    {
        string program = _space.Install(Built.PlainDll);
        _space.AddFiles(copies ? [binding] : []);

        _space.HybridRun("--", program, "reflect", "db").AssertRefused(125, reason);
        Assert.False(Directory.Exists(_space.PathOf("db")));
    }

    private string Save(string name, string typeName, Action<TypeBuilder> define)
    {
        var assembly = new PersistedAssemblyBuilder(new AssemblyName(name), typeof(object).Assembly);
        TypeBuilder type = assembly.DefineDynamicModule(name)
            .DefineType(typeName, TypeAttributes.Public | TypeAttributes.Abstract);
        define(type);
        type.CreateType();
        assembly.Save(_space.PathOf($"{name}.dll"));
        return _space.PathOf($"{name}.dll");
    }
}
