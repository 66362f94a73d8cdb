using System.Reflection;
using System.Runtime.Loader;

namespace HybridKV.StartupHook;

/// <summary>
/// Turns the plugin on when RocksDbSharp enters the process, or ends the process. It holds no lock while it loads
/// anything: the runtime calls it on any thread, and again from within its own loads.
/// </summary>
internal sealed class BindingWatcher
{
    private const int OldestRuntime = 8;

    private Assembly? _binding;
    private Assembly? _plugin;

    public void Start()
    {
        AppDomain.CurrentDomain.AssemblyLoad += (_, loaded) => Inspect(loaded.LoadedAssembly);
        foreach (Assembly assembly in AppDomain.CurrentDomain.GetAssemblies())
        {
            Inspect(assembly);
        }

        // A program that ships the binding is settled before Main, while it has one thread and has done no work.
        if (ProgramAssemblies.Find(AssemblyLoadContext.Default, AssemblyNames.Binding) is null
            && Environment.GetEnvironmentVariable(HookContract.VerboseVariable) is not (null or "" or "0"))
        {
            Console.Error.WriteLine(
                $"HybridKV: off in {Refusal.Program}, which has no {AssemblyNames.Binding}. It comes on if one is loaded later.");
        }
    }

    private void Inspect(Assembly assembly)
    {
        if (IsNamed(assembly, AssemblyNames.Binding) && IsFirstCopy(ref _binding, assembly))
        {
            TurnOn(assembly);
        }
        else if (IsNamed(assembly, AssemblyNames.Plugin))
        {
            IsFirstCopy(ref _plugin, assembly);
        }

        // Other threads do not wait for this handler. Left to load on first use, the binding could open a
        // database on one thread while another was still patching it. So it loads with the code that needs it.
        if (!assembly.IsDynamic && assembly.GetReferencedAssemblies().Any(used => used.Name == AssemblyNames.Binding))
        {
            ProgramAssemblies.FindFor(assembly, AssemblyNames.Binding);
        }
    }

    private void TurnOn(Assembly binding)
    {
        try
        {
            if (Environment.Version.Major < OldestRuntime)
            {
                Refusal.Exit(
                    $"its runtime, .NET {Environment.Version}, is too old: HybridKV needs .NET {OldestRuntime} or later. " +
                    $"Rebuild the program for net{OldestRuntime}.0 or, unless it is self-contained, " +
                    "set DOTNET_ROLL_FORWARD=LatestMajor.");
            }

            PluginSwitch.Enable(
                Volatile.Read(ref _plugin)
                ?? ProgramAssemblies.FindFor(binding, AssemblyNames.Plugin)
                ?? PluginLoadContext.LoadPlugin(binding));
        }
        catch (Exception error)
        {
            // The runtime swallows what a load handler throws, and the program would go on without the plugin.
            Exception cause = error.InnerException as NotSupportedException ?? error.GetBaseException();
            Refusal.Exit($"HybridKV could not be turned on: {cause.Message}");
        }
    }

    // GetName can throw for a satellite assembly, in a process without culture data.
    private static bool IsNamed(Assembly assembly, string name) =>
        assembly.FullName?.StartsWith(name + ",", StringComparison.Ordinal) == true;

    private static bool IsFirstCopy(ref Assembly? first, Assembly assembly)
    {
        Assembly? earlier = Interlocked.CompareExchange(ref first, assembly, null);
        if (earlier is not null && earlier != assembly)
        {
            Refusal.Exit(
                $"it loads a second copy of {assembly.GetName().Name} ('{assembly.Location}', after '{earlier.Location}'), " +
                "and HybridKV works with one in a process. Have its load contexts share one copy.");
        }

        return earlier is null;
    }
}
