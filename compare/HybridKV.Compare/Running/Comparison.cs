using HybridKV.Compare.Data;
using HybridKV.Compare.Engines;
using HybridKV.Compare.Machine;

namespace HybridKV.Compare.Running;

/// <summary>One run. Creating it checks the disk and the input, and disposing of it deletes all that it wrote.</summary>
internal sealed class Comparison : IDisposable
{
    private readonly ScratchDirectory _scratch;

    public Comparison(RunOptions options, CancellationToken cancellation)
    {
        Options = options;
        Disk = options.Directory is null ? Disk.Default() : Disk.At(options.Directory);

        // Checked once before a long input is copied, and again when its record count is known.
        RequireSpace(options.Size);
        _scratch = new ScratchDirectory(Disk.Directory);
        try
        {
            Dataset = options.Input is null
                ? Dataset.OfRandomValues(options.Size, options.ValueSize)
                : ReadInput(options.Input, cancellation);
            RequireSpace(Dataset.ValueBytes + (2.0 * YcsbKey.MaxLength * Dataset.Records));
        }
        catch
        {
            _scratch.Dispose();
            throw;
        }

        Settings = new EngineSettings(options.Layout, options.Compression, Dataset.Records, Dataset.MeanValueLength);
    }

    public RunOptions Options { get; }

    public Disk Disk { get; }

    public Dataset Dataset { get; }

    public EngineSettings Settings { get; }

    public async Task<IReadOnlyList<TrialResult>> RunAsync(Action<IEngine, TrialUpdate> progress, CancellationToken cancellation)
    {
        List<TrialResult> results = [];
        foreach (IEngine engine in Options.Engines)
        {
            cancellation.ThrowIfCancellationRequested();
            using var directory = new ScratchDirectory(_scratch.Path);
            var order = new TrialOrder(engine.Name, Settings, Dataset, directory.Path, Disk.IsObservable);
            results.Add(await TrialProcess.RunAsync(order, update => progress(engine, update), cancellation));
        }

        return results;
    }

    public void Dispose() => _scratch.Dispose();

    // On another thread, because a read from a silent pipe would otherwise outlast Ctrl-C.
    private Dataset ReadInput(string path, CancellationToken cancellation)
    {
        using FileStream copy = File.Create(Path.Combine(_scratch.Path, "documents"));
        return Task.Run(() => Dataset.OfJsonLines(Options.Size, path, copy), cancellation)
            .WaitAsync(cancellation).GetAwaiter().GetResult();
    }

    private void RequireSpace(double data)
    {
        // One store exists at a time, but a compaction holds its inputs and outputs at once, beside preallocated WALs.
        double needed = (2.5 * data) + (256 << 20);
        long free = Disk.FreeBytes;
        if (free < needed)
        {
            throw new ComparisonException(
                $"The run needs {ByteSize.Format(needed)} of free space, and {Disk.Directory} has {ByteSize.Format(free)}. " +
                "Lower --size or choose another --dir.");
        }
    }
}
