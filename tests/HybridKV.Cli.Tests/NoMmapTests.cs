using System.Reflection;
using System.Reflection.Emit;
using HybridKV.Cli.Tests.Harness;

namespace HybridKV.Cli.Tests;

public sealed class NoMmapTests : IDisposable
{
    private readonly Workspace _space = new();

    public void Dispose() => _space.Dispose();

    [Fact]
    public void The_journal_is_mapped_unless_the_flag_is_given()
    {
        if (!OperatingSystem.IsLinux())
        {
            _space.HybridRun("--no-mmap", "--", Built.Store, "db").AssertRanOnPlugin();
            return;
        }

        // The temporary directory may be on a file system where the journal is never mapped.
        string db = Directory.CreateDirectory($"/dev/shm/hybrid-{Guid.NewGuid():N}").FullName;
        try
        {
            Assert.Equal("True", _space.HybridRun("--", Built.Store, db).AssertRanOnPlugin().Single("journal mapped"));
            Outcome unmapped = _space.HybridRun("--no-mmap", "--", Built.Store, db);
            Assert.Equal("False", unmapped.AssertRanOnPlugin().Single("journal mapped"));
        }
        finally
        {
            Directory.Delete(db, recursive: true);
        }
    }

    [Fact]
    public void A_plugin_without_the_option_is_refused_only_when_the_flag_is_given()
    {
        string program = _space.Install(Built.StoreDll);
        InstallPluginWithoutOptions();

        _space.HybridRun("--", program, "db").AssertSucceeded();
        _space.HybridRun("--no-mmap", "--", program, "db").AssertRefused(125, "HybridKV 0.0.1", "no option MapJournal");
    }

    private void InstallPluginWithoutOptions()
    {
        var assembly = new PersistedAssemblyBuilder(new AssemblyName("HybridKV, Version=0.0.1.0"), typeof(object).Assembly);
        ModuleBuilder module = assembly.DefineDynamicModule("HybridKV");
        TypeBuilder options = module.DefineType("HybridKV.HybridOptions", TypeAttributes.Public);
        TypeBuilder plugin = module.DefineType("HybridKV.HybridPlugin", TypeAttributes.Public);
        plugin.DefineMethod("Enable", MethodAttributes.Public | MethodAttributes.Static, typeof(void), [options])
            .GetILGenerator().Emit(OpCodes.Ret);
        options.CreateType();
        plugin.CreateType();
        assembly.Save(_space.PathOf("HybridKV.dll"));
    }
}
