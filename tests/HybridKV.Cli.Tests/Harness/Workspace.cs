using System.Diagnostics;

namespace HybridKV.Cli.Tests.Harness;

/// <summary>A temporary directory, and the working directory of the processes that one test starts.</summary>
internal sealed class Workspace : IDisposable
{
    public string Root { get; } = Directory.CreateTempSubdirectory("hybrid run ").FullName;

    public Dictionary<string, string> Variables { get; } = [];

    public string PathOf(string name) => Path.Combine(Root, name);

    public RunningProcess Start(string program, params string[] arguments)
    {
        var start = new ProcessStartInfo(program, arguments) { WorkingDirectory = Root };
        foreach ((string name, string value) in Variables)
        {
            start.Environment[name] = value;
        }

        return new RunningProcess(start);
    }

    public Outcome Run(string program, params string[] arguments)
    {
        using RunningProcess process = Start(program, arguments);
        return process.Finish();
    }

    public Outcome HybridRun(params string[] arguments) => Run(Built.Tool, ["run", .. arguments]);

    public string Script(string name, string text)
    {
        File.WriteAllText(PathOf(name), text);
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(PathOf(name), UnixFileMode.UserRead | UnixFileMode.UserExecute);
        }

        return PathOf(name);
    }

    /// <summary>
    /// Copies a sample here and returns its assembly. The copy has no deps.json, so it ships every assembly put beside it.
    /// </summary>
    public string Install(string sampleDll)
    {
        string source = Path.GetDirectoryName(sampleDll)!;
        AddFiles(Directory.GetFiles(source).Where(file => !file.EndsWith(".deps.json", StringComparison.Ordinal)));
        string native = Path.Combine(source, "runtimes", Built.RuntimeName, "native");
        AddFiles(Directory.Exists(native) ? Directory.GetFiles(native) : []);
        return PathOf(Path.GetFileName(sampleDll));
    }

    public void AddFiles(params IEnumerable<string> files)
    {
        foreach (string file in files)
        {
            File.Copy(file, PathOf(Path.GetFileName(file)), overwrite: true);
        }
    }

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
