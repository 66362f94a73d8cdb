using System.Diagnostics;
using System.Runtime.Versioning;

namespace HybridKV.Compare.Tests;

/// <summary>Runs a copy of scripts/evaluate, where dotnet and the rig only print what they were asked to do.</summary>
[SupportedOSPlatform("linux")]
public sealed class EvaluateScriptTests : IDisposable
{
    private const string Awkward = "a $(b) 'c' *";

    private readonly Sandbox _sandbox = new();
    private readonly string _root;

    public EvaluateScriptTests()
    {
        string repository = AppContext.BaseDirectory;
        while (!File.Exists(Path.Combine(repository, "Hybrid.sln")))
        {
            repository = Path.GetDirectoryName(repository);
        }

        _root = Path.Combine(_sandbox.Root, Awkward);
        Install("scripts/evaluate", File.ReadAllText(Path.Combine(repository, "scripts", "evaluate")));
        Install("compare/HybridKV.Compare/bin/Release/net10.0/HybridKV.Compare.dll", "");
        Install("dotnet", "#!/bin/sh\nshift; printf '%s|' \"$@\"\n");
        Install("scripts/rigs/with-disk", "#!/bin/sh\n[ $# = 2 ] && exit; printf '%s|' $1 $2; shift 2; DISK='/a disk' \"$@\"\n");
    }

    public void Dispose() => _sandbox.Dispose();

    [LinuxFact]
    public void A_directory_and_other_flags_reach_the_comparison_as_typed()
    {
        Assert.Equal(
            (0, $"--suite|full|--out|{Awkward}|--only|{Awkward}|--dir|{_root}|"),
            Run("--dir", _root, "--only", Awkward, $"--out={Awkward}"));
        Assert.Equal((0, "--out|o|--taxi|t|--dir|.|"), Run("--dir", ".", "--taxi", "t", "--out", "o"));
    }

    [LinuxFact]
    public void An_emulated_disk_is_sized_for_the_run_and_labelled_and_the_reports_stay_off_it()
    {
        (int exitCode, string output) = Run("--emulate-hdd", "--size", "0.5GiB");

        Assert.Equal(0, exitCode);
        Assert.StartsWith($"hdd|{4L << 30}|--suite|hdd|--out|{_root}/artifacts/evaluate/emulated-hdd-", output);
        Assert.Matches(@"\|--size\|0.5GiB\|--emulated\|hard disk[^|]*\|--dir\|/a disk\|$", output);
    }

    [LinuxFact]
    public void A_bad_request_names_its_cause()
    {
        Assert.Equal((2, "evaluate: --dir: 'missing' is not an existing directory"), Run("--dir", "missing"));
        Assert.Equal((2, "evaluate: --dir needs a value. See --help"), Run("--dir", "--emulate-hdd"));
        Assert.Equal((2, "evaluate: --size: 'big' is not a size such as 512MiB or 4GiB"), Run("--emulate-hdd", "--size", "big"));
    }

    private void Install(string name, string text)
    {
        string path = Path.Combine(_root, name);
        Directory.CreateDirectory(Path.GetDirectoryName(path));
        File.WriteAllText(path, text);
        File.SetUnixFileMode(path, UnixFileMode.UserRead | UnixFileMode.UserExecute);
    }

    /// <summary>The exit code, with the output after a success and the error after a failure.</summary>
    private (int, string) Run(params string[] args)
    {
        var start = new ProcessStartInfo("bash", [Path.Combine(_root, "scripts", "evaluate"), .. args])
        {
            WorkingDirectory = _root,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        start.Environment["PATH"] = $"{_root}:{start.Environment["PATH"]}";
        using Process script = Process.Start(start);
        script.WaitForExit();
        return (script.ExitCode, (script.ExitCode == 0 ? script.StandardOutput : script.StandardError).ReadToEnd().TrimEnd());
    }

    private sealed class LinuxFactAttribute : FactAttribute
    {
        public LinuxFactAttribute() => Skip = OperatingSystem.IsLinux() ? null : "The script's tools are Linux's.";
    }
}
