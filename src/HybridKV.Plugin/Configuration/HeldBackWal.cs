using System.Globalization;
using System.Text;

namespace HybridKV.Configuration;

/// <summary>
/// The plugin turns <c>manual_wal_flush</c> on, and RocksDB writes that to its OPTIONS file. A program that loaded those options
/// without the plugin would never flush its WAL, so the plugin takes the setting out again. The name of the WAL filter, which
/// is in the same file, tells whose setting it is.
/// </summary>
internal static class HeldBackWal
{
    public const string FilterName = "HybridKV.ReplayFilter.HoldsBackWal";

    private const string Prefix = "OPTIONS-";

    // Of one length, because a checkpoint copies as many bytes as RocksDB wrote.
    private const string On = "  manual_wal_flush=true", Off = " manual_wal_flush=false";

    public static string? NewestOptionsFile(string directory) => Directory.GetFiles(directory, Prefix + "*")
        .Where(file => Path.GetExtension(file).Length == 0)
        .MaxBy(file =>
            long.TryParse(Path.GetFileName(file).AsSpan(Prefix.Length), CultureInfo.InvariantCulture, out long number)
                ? number
                : -1);

    /// <summary>The text of an OPTIONS file with the program's own setting.</summary>
    public static string Hidden(string options) => IsOurs(options) ? options.Replace(On, Off, StringComparison.Ordinal) : options;

    /// <summary>True if a kill has left the plugin's setting in the newest file.</summary>
    public static bool IsLeftIn(string directory) =>
        NewestOptionsFile(directory) is { } path && IsOurs(File.ReadAllText(path, Encoding.Latin1));

    /// <summary>Call whenever RocksDB may have written a new file.</summary>
    public static void HideIn(string directory)
    {
        try
        {
            if (NewestOptionsFile(directory) is { } path && File.ReadAllText(path, Encoding.Latin1) is var text && IsOurs(text))
            {
                using var file = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete);
                file.Position = text.IndexOf(On, StringComparison.Ordinal);
                file.Write(Encoding.Latin1.GetBytes(Off));
                file.Flush(flushToDisk: true);
            }
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            // A newer file has replaced it, or the disk is failing. The close tries again, and the plugin is never misled.
        }
    }

    private static bool IsOurs(string options) =>
        options.Contains(FilterName, StringComparison.Ordinal) && options.Contains(On, StringComparison.Ordinal);
}
