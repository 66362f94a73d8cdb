using HybridKV.Values.Files;
using HybridKV.Values.Journaling;

namespace HybridKV.Crash.Running;

/// <summary>Withdraws every entry of a dead writer's journal and leaves its records, as if recovery had no replay.</summary>
internal static class JournalStripper
{
    public static void WithdrawEntries(string store)
    {
        foreach (string path in new StoreDirectory(DiskFileSystem.Instance, store).JournalFiles.Where(File.Exists))
        {
            using IFile file = DiskFileSystem.Instance.Open(path, writable: true);
            if (FrameReader.HeaderOf(file, path) is not { } header)
            {
                continue;
            }

            using var reader = new FrameReader(file, header);
            byte[] head = new byte[Frame.HeadLength];
            while (reader.TryNext(skipsDamage: true, out Frame frame, out _))
            {
                if (frame.Kind == FrameKind.Entry)
                {
                    int at = reader.BodyAt - Frame.HeadLength;
                    (frame with { Kind = FrameKind.Withdrawn }).WriteHead(head, Frame.Salt(header), at);
                    file.Write(head, at);
                }
            }
        }
    }
}
