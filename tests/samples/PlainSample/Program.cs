using System.Globalization;
using System.Text.Json;
using PlainSample;

switch (args)
{
    case ["echo", .. var rest]:
        Console.WriteLine(JsonSerializer.Serialize(rest));
        return 0;
    case ["copy", string exitCode]:
        Console.Out.Write(Console.In.ReadToEnd());
        Console.Error.Write("copied");
        return int.Parse(exitCode, CultureInfo.InvariantCulture);
    case ["runtime"]:
        Console.WriteLine($"runtime: {Environment.Version.Major}");
        return 0;
    case ["reflect", string path]:
        ReflectedStore.Run(path);
        return 0;
    case ["load", string path]:
        Console.WriteLine($"loaded: {System.Reflection.Assembly.LoadFrom(path).GetName().Name}");
        return 0;
    case ["signals"]:
        return SignalReporter.Run();
    case ["host", string how, string program, .. var rest]:
        return PluginHost.Run(how, program, rest);
    default:
        return 64;
}
