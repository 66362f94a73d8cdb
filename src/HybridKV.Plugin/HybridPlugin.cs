using System.Runtime.CompilerServices;
using HybridKV.Databases;
using HybridKV.Interception;
using HybridKV.Monitoring;
using HybridKV.Opening;
using HybridKV.Patching;
using HybridKV.StartupHook;
using HybridKV.Values.Cataloging;
using HybridKV.Values.Files;
using HybridKV.Values.Journaling;
using HybridKV.Values.Landing;
using HybridKV.Values.Records;

namespace HybridKV;

/// <summary>
/// Turns HybridKV on for every RocksDbSharp database that the process opens afterwards. Databases that are already open
/// stay as they are. Call it before any other use of RocksDbSharp, so that it can replace an engine that is too old. A second
/// call replaces the options for later opens. Thread-safe.
/// </summary>
public static class HybridPlugin
{
    private static int s_wasEnabled;

    /// <summary>Turns the plugin on with the default options.</summary>
    /// <exception cref="NotSupportedException">The plugin cannot go under this process's binding or engine.</exception>
    public static void Enable() => Enable(new HybridOptions());

    /// <summary>Turns the plugin on with one set of options for all databases.</summary>
    /// <param name="options">The options.</param>
    /// <exception cref="NotSupportedException">The plugin cannot go under this process's binding or engine.</exception>
    public static void Enable(HybridOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        Enable(_ => options);
    }

    /// <summary>Turns the plugin on with options chosen for each database.</summary>
    /// <param name="optionsForPath">
    /// Called at each open with the database's full path. It returns null to leave that database on stock RocksDB.
    /// </param>
    /// <exception cref="NotSupportedException">The plugin cannot go under this process's binding or engine.</exception>
    public static void Enable(Func<string, HybridOptions?> optionsForPath)
    {
        ArgumentNullException.ThrowIfNull(optionsForPath);
        DatabaseOpener.OptionsForPath = optionsForPath;
        bool isFirst = Interlocked.Exchange(ref s_wasEnabled, 1) == 0 && RuntimeFeature.IsDynamicCodeSupported;
        if (isFirst)
        {
            // These need nothing of the binding's, which may still be loading.
            Precompiler.Start(
                typeof(Lander), typeof(Journal), typeof(Catalog), typeof(Record), typeof(SharedHandle),
                typeof(Values.ValueStore), typeof(Values.Caching.LocationCache));
        }

        BindingPatch.Apply();
        if (isFirst)
        {
            Precompiler.Start(typeof(Writing.CommitPipeline), typeof(Indexing.Families), typeof(Configuration.HeldBackWal));
            DirectCallers.Watch();
        }
    }

    /// <summary>
    /// Says, in a few lines for people, whether the plugin is on and on which engine, which open databases are under it, and why
    /// any database or family is not. It can be called at any time.
    /// </summary>
    public static string Describe() => EngineLibrary.Origin is { } origin
        ? string.Join(Environment.NewLine, DescribeWhenOn(origin).Select(Notices.OneLine))
        : $"HybridKV is off. {BindingPatch.Refusal ?? "Enable has not been called."}";

    private static List<string> DescribeWhenOn(EngineOrigin origin)
    {
        List<string> lines =
        [
            $"HybridKV is on, with {origin}.",
            .. Database.All.OrderBy(each => each.Path, StringComparer.Ordinal).SelectMany(each => each.Announcer.Lines),
            .. Notices.LeftOnStock,
        ];
        if (origin.WasInUse)
        {
            lines.Add("RocksDbSharp was in use before Enable. Any database that was open then is on stock RocksDB.");
        }

        return lines;
    }
}
