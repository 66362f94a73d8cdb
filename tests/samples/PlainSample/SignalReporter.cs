using System.Runtime.InteropServices;

namespace PlainSample;

/// <summary>Prints its process id, then each signal that it gets, until its input ends.</summary>
internal static class SignalReporter
{
    public static int Run()
    {
        // A test run in the background inherits HUP, INT and QUIT as ignored, and the runtime would leave them so.
        foreach (int number in new[] { 1, 2, 3 })
        {
            SetSignalAction(number, IntPtr.Zero);
        }

        PosixSignal[] signals = [PosixSignal.SIGHUP, PosixSignal.SIGINT, PosixSignal.SIGQUIT, PosixSignal.SIGTERM];
        var registrations = signals.Select(signal => PosixSignalRegistration.Create(signal, Report)).ToList();
        Console.WriteLine(Environment.ProcessId);
        Console.In.ReadToEnd();
        registrations.ForEach(registration => registration.Dispose());
        return 0;
    }

    private static void Report(PosixSignalContext context)
    {
        context.Cancel = true;
        Console.WriteLine(context.Signal);
    }

    [DllImport("libc", EntryPoint = "signal")]
    private static extern IntPtr SetSignalAction(int signal, IntPtr action);
}
