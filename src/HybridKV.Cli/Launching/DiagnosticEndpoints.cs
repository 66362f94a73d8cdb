namespace HybridKV.Cli.Launching;

/// <summary>
/// The socket and pipes that the runtime makes in the temporary directory for debuggers and tracers. It removes them at
/// exit, which <c>exec</c> skips. They would be left behind, and would block the program's own, which have the same names.
/// </summary>
internal static class DiagnosticEndpoints
{
    public static void Remove()
    {
        try
        {
            string key = $"{Environment.ProcessId}-{StartTime()}";
            foreach (string pattern in (string[])[$"dotnet-diagnostic-{key}-socket", $"clr-debug-pipe-{key}-*"])
            {
                Array.ForEach(Directory.GetFiles(Path.GetTempPath(), pattern), File.Delete);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The program runs as well with them in place.
        }
    }

    // Containers can share a temporary directory and a process id, so the names also hold field 22 of the process's
    // stat. Fields are counted from the third, because the second is a name that may contain spaces.
    private static string StartTime()
    {
        if (!OperatingSystem.IsLinux())
        {
            return "*";
        }

        string stat = File.ReadAllText("/proc/self/stat");
        return stat[(stat.LastIndexOf(')') + 2)..].Split(' ')[22 - 3];
    }
}
