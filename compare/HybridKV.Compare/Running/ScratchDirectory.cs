namespace HybridKV.Compare.Running;

/// <summary>A directory with a new, unique name. These are the only things that a run deletes.</summary>
internal sealed class ScratchDirectory : IDisposable
{
    public ScratchDirectory(string parent, string flag = "--dir")
    {
        Path = System.IO.Path.Combine(parent, $"hybridkv-compare-{Guid.NewGuid():N}");
        try
        {
            Directory.CreateDirectory(Path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new ComparisonException($"Cannot write in {parent}. Choose another place with {flag}. {error.Message}");
        }
    }

    public string Path { get; }

    public void Dispose() => Directory.Delete(Path, recursive: true);
}
