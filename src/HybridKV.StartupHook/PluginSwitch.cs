using System.Globalization;
using System.Reflection;

namespace HybridKV.StartupHook;

/// <summary>Calls <c>HybridPlugin.Enable</c> with the options that <c>hybrid run</c> left in the environment.</summary>
internal static class PluginSwitch
{
    public static void Enable(Assembly plugin)
    {
        Type optionsType = plugin.GetType("HybridKV.HybridOptions", throwOnError: true)!;
        object options = Activator.CreateInstance(optionsType)!;
        Set(options, "Layout", HookContract.LayoutVariable);
        Set(options, "Threshold", HookContract.ThresholdVariable);

        Type pluginType = plugin.GetType("HybridKV.HybridPlugin", throwOnError: true)!;
        MethodInfo enable = pluginType.GetMethod("Enable", [optionsType])
            ?? throw new MissingMethodException(pluginType.FullName, "Enable");
        enable.Invoke(null, [options]);
    }

    private static void Set(object options, string setting, string variable)
    {
        string? text = Environment.GetEnvironmentVariable(variable);
        if (string.IsNullOrEmpty(text))
        {
            return;
        }

        // The tool has checked the value, but the program's own copy of the plugin may be older than the tool.
        PropertyInfo property = options.GetType().GetProperty(setting)!;
        try
        {
            Type type = property.PropertyType;
            property.SetValue(
                options,
                type.IsEnum ? Enum.Parse(type, text, ignoreCase: true) : int.Parse(text, CultureInfo.InvariantCulture));
        }
        catch (Exception error)
            when (error is ArgumentException or FormatException or OverflowException or TargetInvocationException)
        {
            Version? version = options.GetType().Assembly.GetName().Version;
            Refusal.Exit($"HybridKV {version?.ToString(3)} does not accept {variable}={text}.");
        }
    }
}
