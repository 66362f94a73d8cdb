using HybridKV.Compare.Cli;

namespace HybridKV.Compare.Tests;

/// <summary>A directory of a test's own, and the command run with it as <c>--dir</c>.</summary>
internal sealed class Sandbox : IDisposable
{
    public string Root { get; } = Directory.CreateTempSubdirectory("compare-tests-").FullName;

    public IEnumerable<string> Entries => Directory.GetFileSystemEntries(Root).Select(Path.GetFileName);

    public string Write(string name, string text)
    {
        string path = Path.Combine(Root, name);
        File.WriteAllText(path, text);
        return path;
    }

    public async Task<(int ExitCode, string Output, string Error)> RunAsync(params string[] args)
    {
        using var output = new StringWriter();
        using var error = new StringWriter();
        string[] all = args.Contains("--dir") ? args : ["--dir", Root, .. args];
        int exitCode = await CompareCommand.RunAsync(all, output, error, interactive: false);
        return (exitCode, output.ToString(), error.ToString());
    }

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
