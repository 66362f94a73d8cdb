using HybridKV.StartupHook;

/// <summary>The runtime calls this before the program's <c>Main</c>. It requires this name, in no namespace.</summary>
internal static class StartupHook
{
    public static void Initialize()
    {
        DirectCallers.Watch();
        new BindingWatcher().Start();
    }
}
