namespace HybridKV.Tests.Support;

internal static class SyncedGroup
{
    /// <summary>Has synced writes queue up, in order, behind one of the rig's own. Returns what each threw.</summary>
    public static Exception[] Run(CrashRig rig, params Action[] writes)
    {
        var faults = new Exception[writes.Length];
        Thread[] threads = [.. writes.Select((write, index) => new Thread(() => faults[index] = Record.Exception(write)))];
        Action<DiskCall, string> before = rig.Disk.Before;
        rig.Disk.Before = (call, name) =>
        {
            before?.Invoke(call, name);
            if (call == DiskCall.Sync)
            {
                rig.Disk.Before = before;
                foreach (Thread thread in threads)
                {
                    thread.Start();
                    SpinWait.SpinUntil(() => !thread.IsAlive || thread.ThreadState.HasFlag(ThreadState.WaitSleepJoin));
                }
            }
        };
        rig.Write(1, CrashRig.Synced);
        Array.ForEach(threads, thread => thread.Join());
        return faults;
    }
}
