using System.Runtime.InteropServices;

namespace HybridKV.Compare.Engines;

/// <summary>RocksDB 6.2.2. Its binding's name clashes with today's, so only a worker of its own can open it.</summary>
internal sealed class LegacyEngine : IEngine
{
    private static readonly string[] LinuxLibraries =
        ["libsnappy.so.1", "libz.so.1", "libbz2.so.1.0", "liblz4.so.1", "libzstd.so.1"];

    public string Name => "rocksdb-6.2.2";

    public string Title => "RocksDB 6.2.2";

    public string Worker => Path.Combine(AppContext.BaseDirectory, "legacy", "HybridKV.Compare.Legacy.dll");

    public string Describe(EngineSettings settings) =>
        "RocksDbSharp and RocksDbNative 6.2.2, the nearest release to the papers' baseline, with stock RocksDB's settings.";

    // Its package has x64 libraries only, and leaves the codecs to the system.
    public string? WhyNot(Needs needs) =>
        RuntimeInformation.ProcessArchitecture != Architecture.X64 ? "needs x64"
        : OperatingSystem.IsLinux() && Array.Find(LinuxLibraries, name => !NativeLibrary.TryLoad(name, out _)) is { } missing
            ? $"needs {missing}"
            : null;

    public IStore Open(string directory, EngineSettings settings) =>
        throw new InvalidOperationException($"Only {Worker} can open {Title}.");
}
