using System.Runtime.InteropServices;
using HybridKV.Configuration;

namespace HybridKV.Cli.Launching;

/// <summary>The file to execute, the name it is called by, and its arguments, which end the tool's own command line.</summary>
internal sealed record Launch(string Executable, string Name, string[] Arguments)
{
    private const UnixFileMode AnyExecute = UnixFileMode.UserExecute | UnixFileMode.GroupExecute | UnixFileMode.OtherExecute;

    /// <summary>Finds the program as a shell would, except that a <c>.dll</c> is handed to <c>dotnet</c>.</summary>
    public static Launch Resolve(string[] words)
    {
        string name = words[0];
        if (name.EndsWith(".dll", StringComparison.OrdinalIgnoreCase))
        {
            return File.Exists(KernelPath.ForDotNet(name))
                ? new Launch(FindDotnet(), "dotnet", words)
                : throw NotFound(name, "no such file");
        }

        if (Directory.Exists(KernelPath.ForDotNet(name)) && HasDirectory(name))
        {
            throw new CommandException(ExitCodes.NotExecutable, $"cannot run '{name}': it is a directory.");
        }

        string executable = Find(name) ?? throw NotFound(
            name,
            HasDirectory(name) ? "no such file" : File.Exists(name) ? $"not on PATH; try './{name}'" : "not on PATH");
        return new Launch(executable, name, words[1..]);
    }

    private static string FindDotnet()
    {
        // The runtime lies in shared/Microsoft.NETCore.App/VERSION, below its host.
        string ownHost = Path.GetFullPath(Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "../../../dotnet"));
        return Find("dotnet") ?? Find(ownHost) ?? throw NotFound("dotnet", "not on PATH");
    }

    private static string? Find(string name)
    {
        string[] directories = HasDirectory(name) ? [""] : Split("PATH", "/usr/bin:/bin");
        string[] extensions = [""];
        if (OperatingSystem.IsWindows())
        {
            directories = ["", .. directories];
            extensions = [.. Split("PATHEXT", ".exe"), ""];
        }

        string[] files = [.. directories
            .SelectMany(directory => extensions.Select(extension => Path.Combine(directory, name + extension)))
            .Select(KernelPath.ForDotNet)
            .Where(File.Exists)
            .Select(file => HasDirectory(file) ? file : Path.GetFullPath(file))];

        // A file that cannot be executed is the last choice: trying it tells the user why.
        return files.FirstOrDefault(IsExecutable) ?? files.FirstOrDefault();
    }

    private static bool IsExecutable(string file)
    {
        try
        {
            return OperatingSystem.IsWindows() || (File.GetUnixFileMode(file) & AnyExecute) != 0;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // A link that leads nowhere.
            return false;
        }
    }

    private static string[] Split(string variable, string fallback) =>
        (Environment.GetEnvironmentVariable(variable) ?? fallback).Split(Path.PathSeparator);

    private static bool HasDirectory(string name) => Path.GetFileName(name) != name;

    private static CommandException NotFound(string name, string reason) =>
        new(ExitCodes.NotFound, $"cannot run '{name}': {reason}.");
}
