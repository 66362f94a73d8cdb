using HybridKV.Values.Files;
using HybridKV.Values.Journaling;

namespace HybridKV.Tests.Support;

internal sealed record PlacedFrame(string Path, int BodyAt, Frame Frame)
{
    public int HeadAt => BodyAt - Frame.HeadLength;

    public int LastByte => BodyAt + Frame.Length - 1;

    /// <summary>Leaves the bytes from an offset to the frame's end as if they had never reached the disk.</summary>
    public void EraseFrom(int offset)
    {
        using var file = new FileStream(Path, FileMode.Open);
        file.Position = offset;
        file.Write(new byte[LastByte + 1 - offset]);
    }
}

/// <summary>Finds the frames in the journal of a crashed store, so that a test can damage a chosen one.</summary>
internal static class JournalFrames
{
    public static List<PlacedFrame> In(string directory, FrameKind kind)
    {
        List<PlacedFrame> frames = [];
        foreach (string path in Directory.GetFiles(directory, "hybrid.journal*").Order())
        {
            if (FrameReader.TryOpen(DiskFileSystem.Instance, path, mark: null) is (IFile file, FileHeader header))
            {
                using (file)
                {
                    using var reader = new FrameReader(file, header);
                    while (reader.TryNext(skipsDamage: true, out Frame frame, out _))
                    {
                        frames.AddRange(frame.Kind == kind ? [new PlacedFrame(path, reader.BodyAt, frame)] : []);
                    }
                }
            }
        }

        return frames;
    }

    /// <summary>Leaves recovery nothing to replay.</summary>
    public static void StripEntries(string directory) =>
        In(directory, FrameKind.Entry).ForEach(entry => entry.EraseFrom(entry.HeadAt));
}
