using HybridKV.Values.Files;

namespace HybridKV.Values.Cataloging;

/// <summary>Builds a store that stands alone from another's durable files, by hard links where the disk allows.</summary>
internal static class StoreCopy
{
    public static void Write(StoreDirectory source, Manifest manifest, StoreDirectory target)
    {
        // A copy has none of the old log that files are held for.
        List<ListedFile> files = [.. manifest.Files
            .Where(file => file is { Keys: not null, Hold: null })
            .Select(file => file with { IsComplete = true })];
        foreach (ListedFile file in files)
        {
            (string from, string to) = (source.ValueFile(file.Number), target.ValueFile(file.Number));
            if (!source.Files.TryLink(from, to))
            {
                Copy(source.Files, from, to, file.DurableLength);
            }
        }

        target.Sync();
        Manifest.Store(target, (manifest with { Files = files }).ToBytes());
    }

    private static void Copy(IFileSystem files, string from, string to, long length)
    {
        using IFile input = files.Open(from, writable: false);
        using IFile output = files.Create(to);
        byte[] buffer = new byte[Math.Min(length, 1 << 20)];
        for (long done = 0; done < length; done += buffer.Length)
        {
            Span<byte> part = buffer.AsSpan(0, (int)Math.Min(buffer.Length, length - done));
            if (input.Read(part, done) < part.Length)
            {
                throw new InvalidDataException($"'{from}' is damaged: it is cut short.");
            }

            output.Write(part, done);
        }

        output.Sync();
    }
}
