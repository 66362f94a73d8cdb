/// <summary>Lets this assembly stand in for a startup hook that the user already has.</summary>
internal static class StartupHook
{
    public static void Initialize() => Console.WriteLine($"other hook: {AppDomain.CurrentDomain.FriendlyName}");
}
