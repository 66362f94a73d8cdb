using System.Buffers.Binary;
using System.Text;

namespace HybridKV.Cli.Launching;

/// <summary>Reads the runtime configuration out of a program that was published as a single file.</summary>
internal static class SingleFileBundle
{
    // The marker lies in the host, which comes first in the file and is about 10 MB when it includes the runtime.
    private const int LargestHost = 32 << 20;
    private const int LargestConfig = 1 << 20;

    /// <summary>Every apphost holds this marker, just after the offset of its bundle's header, or after 0.</summary>
    public static byte[] Marker { get; } =
        Convert.FromHexString("8b1202b96a612038727b930214d7a03213f5b9e6efae3318ee3b2dce24b36aae");

    /// <summary>
    /// A program that was compiled with Native AOT exports this name for debuggers. One with a runtime in it does not.
    /// </summary>
    public static bool IsNativeAot(string executable)
    {
        var file = new FileInfo(executable);
        if (((FileInfo?)file.ResolveLinkTarget(returnFinalTarget: true) ?? file).Length == 0)
        {
            return false;
        }

        using var reader = new BinaryReader(File.OpenRead(executable));
        ReadOnlySpan<byte> start = reader.ReadBytes((int)Math.Min(reader.BaseStream.Length, LargestHost));
        return start.IndexOf("DotNetRuntimeDebugHeader"u8) >= 0 && start.IndexOf(Marker) < 0;
    }

    /// <summary>Null unless the file is a bundle with a configuration inside.</summary>
    public static string? ReadRuntimeConfig(string executable)
    {
        // A pipe or a device has no length, and opening one could block.
        long length = new FileInfo(executable).Length;
        if (length == 0)
        {
            return null;
        }

        using var reader = new BinaryReader(File.OpenRead(executable));
        ReadOnlySpan<byte> host = reader.ReadBytes((int)Math.Min(length, LargestHost));
        int marker = host.IndexOf(Marker);
        long header = marker < sizeof(long) ? 0 : BinaryPrimitives.ReadInt64LittleEndian(host[(marker - sizeof(long))..]);
        if (header <= 0 || header >= length)
        {
            return null;
        }

        // The header: major and minor version, file count and bundle id. From version 2 there follow the
        // offset and size of deps.json, then those of runtimeconfig.json.
        reader.BaseStream.Position = header;
        if (reader.ReadUInt32() < 2)
        {
            return null;
        }

        reader.BaseStream.Position += 2 * sizeof(int);
        int idLength = reader.ReadByte();
        reader.BaseStream.Position += idLength + (2 * sizeof(long));
        long offset = reader.ReadInt64();
        long size = reader.ReadInt64();
        if (offset <= 0 || offset >= length || size is <= 0 or > LargestConfig)
        {
            return null;
        }

        reader.BaseStream.Position = offset;
        return Encoding.UTF8.GetString(reader.ReadBytes((int)size));
    }
}
