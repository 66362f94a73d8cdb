using System.Reflection;
using System.Runtime.Loader;

namespace PlainSample;

/// <summary>Loads another program after start-up, in one of the ways that plugin hosts do, and runs it.</summary>
internal static class PluginHost
{
    public static int Run(string how, string path, string[] arguments)
    {
        Assembly program = how switch
        {
            "load-from" => Assembly.LoadFrom(path),
            "context" => new IsolatedContext(path, collectible: false).LoadFromAssemblyPath(path),
            "collectible" => new IsolatedContext(path, collectible: true).LoadFromAssemblyPath(path),
            "late-resolver" => LoadThenResolve(new AssemblyLoadContext("late"), path),
            "late-default-resolver" => LoadThenResolve(AssemblyLoadContext.Default, path),
            "twice" => LoadTwice(path),
            _ => throw new ArgumentException($"Unknown way to load: {how}", nameof(how)),
        };

        bool ready = AppDomain.CurrentDomain.GetAssemblies().Any(assembly => assembly.GetName().Name == "HybridKV");
        Console.WriteLine($"ready before first use: {ready}");
        GC.Collect();
        GC.WaitForPendingFinalizers();
        return (int)program.EntryPoint!.Invoke(null, [arguments])!;
    }

    private static Assembly LoadThenResolve(AssemblyLoadContext context, string path)
    {
        Assembly program = context.LoadFromAssemblyPath(path);
        context.Resolving += (_, name) => LoadBeside(context, path, name);
        return program;
    }

    private static Assembly LoadTwice(string path)
    {
        new IsolatedContext(path, collectible: false).LoadFromAssemblyPath(path);
        return new IsolatedContext(path, collectible: false).LoadFromAssemblyPath(path);
    }

    private static Assembly? LoadBeside(AssemblyLoadContext context, string path, AssemblyName name)
    {
        string file = Path.Combine(Path.GetDirectoryName(path)!, name.Name + ".dll");
        return File.Exists(file) ? context.LoadFromAssemblyPath(file) : null;
    }

    private sealed class IsolatedContext : AssemblyLoadContext
    {
        private static readonly List<IsolatedContext> Alive = [];

        private readonly string _path;

        public IsolatedContext(string path, bool collectible)
            : base(collectible)
        {
            _path = path;
            Alive.Add(this);
        }

        protected override Assembly? Load(AssemblyName assemblyName) => LoadBeside(this, _path, assemblyName);
    }
}
