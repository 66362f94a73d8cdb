namespace HybridKV.Cli.Transfer;

internal static class ScratchFile
{
    /// <summary>A private file in the temporary directory, which not even a kill leaves behind.</summary>
    public static FileStream Create()
    {
        string path = Path.GetTempFileName();
        var file = new FileStream(
            path, FileMode.Open, FileAccess.ReadWrite, FileShare.Delete, bufferSize: 0,
            OperatingSystem.IsWindows() ? FileOptions.DeleteOnClose : FileOptions.None);
        if (!OperatingSystem.IsWindows())
        {
            File.Delete(path);
        }

        return file;
    }
}
