using System.Runtime.InteropServices;
using System.Text.Unicode;

namespace HybridKV.Configuration;

/// <summary>
/// Reads paths as the kernel does, and so as RocksDB does. .NET takes <c>link/..</c> for the directory that holds the link, in
/// every one of its file functions, where the kernel goes to the parent of the link's target.
/// </summary>
internal static unsafe partial class KernelPath
{
    /// <summary>The same as <see cref="Full(string)"/>. It is also empty for bytes that .NET cannot spell.</summary>
    public static string Full(nint path) =>
        MemoryMarshal.CreateReadOnlySpanFromNullTerminated((byte*)path) is var bytes && Utf8.IsValid(bytes)
            ? Full(Marshal.PtrToStringUTF8(path) ?? "")
            : "";

    /// <summary>
    /// An absolute path to the same place, without <c>..</c>. It keeps the links that it can, since programs choose options by
    /// path. It is empty if the path leads nowhere, which is so when <c>..</c> follows something that is not a directory.
    /// </summary>
    public static string Full(string path)
    {
        if (path.Length == 0 || !GoesUp(path))
        {
            return path.Length == 0 ? "" : Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        }

        string reached = Path.IsPathRooted(path) ? "/" : Environment.CurrentDirectory;
        foreach (string part in path.Split('/').Where(part => part is not ("" or ".")))
        {
            if (part == ".." && !Directory.Exists(reached))
            {
                return "";
            }

            reached = part != ".." ? Path.Join(reached, part)
                : Path.GetDirectoryName(new DirectoryInfo(reached).LinkTarget is null ? reached : Real(reached)) ?? "/";
        }

        return reached;
    }

    /// <summary>The path as it was given, unless .NET would misread it.</summary>
    public static string ForDotNet(string path) => GoesUp(path) ? Full(path) : path;

    /// <summary>True if two full paths name one directory, by whatever links.</summary>
    public static bool AreSame(string one, string other) => one == other || Real(one) == Real(other);

    /// <summary>True if one full path lies somewhere below another.</summary>
    public static bool IsInside(string path, string directory) =>
        Real(path).StartsWith(Real(directory) + Path.DirectorySeparatorChar, StringComparison.Ordinal);

    /// <summary>Windows itself resolves <c>..</c> as text.</summary>
    private static bool GoesUp(string path) => !OperatingSystem.IsWindows() && path.Split('/').Contains("..");

    /// <summary>Resolves every link in as much of a full path as exists.</summary>
    private static string Real(string path)
    {
        if (OperatingSystem.IsWindows() || Path.GetDirectoryName(path) is not { } parent)
        {
            return path;
        }

        nint real = realpath(path, 0);
        string? text = Marshal.PtrToStringUTF8(real);
        NativeMemory.Free((void*)real);
        return text ?? Path.Join(Real(parent), Path.GetFileName(path));
    }

    [LibraryImport("libc", StringMarshalling = StringMarshalling.Utf8)]
    private static partial nint realpath(string path, nint resolved);
}
