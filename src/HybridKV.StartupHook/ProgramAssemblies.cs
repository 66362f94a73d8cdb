using System.Reflection;
using System.Runtime.Loader;

namespace HybridKV.StartupHook;

/// <summary>Loads an assembly that the program may ship, from where the program itself would get it.</summary>
internal static class ProgramAssemblies
{
    public static Assembly? Find(AssemblyLoadContext context, string name) =>
        Try(() => context.LoadFromAssemblyName(new AssemblyName(name)));

    /// <summary>Loads <paramref name="name"/> as a dependency of <paramref name="dependent"/>.</summary>
    public static Assembly? FindFor(Assembly dependent, string name)
    {
        AssemblyLoadContext context = AssemblyLoadContext.GetLoadContext(dependent)!;
        Assembly? found = Find(context, name);
        if (found is not null || context != AssemblyLoadContext.Default || dependent.Location.Length == 0)
        {
            return found;
        }

        // Assembly.LoadFrom looks beside the dependent assembly, but only for requests that come from its code.
        string sibling = Path.Combine(Path.GetDirectoryName(dependent.Location)!, name + ".dll");
        return File.Exists(sibling) ? Try(() => Assembly.LoadFrom(sibling)) : null;
    }

    private static Assembly? Try(Func<Assembly> load)
    {
        try
        {
            return load();
        }
        catch (Exception)
        {
            // The program's own resolvers run here and may throw anything. If it loads the assembly later, we see it then.
            return null;
        }
    }
}
