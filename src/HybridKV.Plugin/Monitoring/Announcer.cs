using HybridKV.Configuration;
using HybridKV.Indexing;
using HybridKV.Interception;

namespace HybridKV.Monitoring;

/// <summary>
/// Says that a database is under the plugin, and which of its families stay inline. Use it only while it is open.
/// </summary>
/// <param name="path">The database.</param>
/// <param name="options">The plugin's options for it.</param>
/// <param name="families">Its families.</param>
/// <param name="logger">The writer of RocksDB's LOG, or 0.</param>
internal sealed unsafe class Announcer(string path, HybridOptions options, Families families, nint logger)
{
    public IEnumerable<string> Lines => families.All.OrderBy(family => family.Id).Select(Describe).OfType<string>().Prepend(
        $"'{path}' is under the plugin, with the {options.Layout.ToString().ToLowerInvariant()} layout "
        + $"for values from {options.Threshold} bytes.");

    /// <summary>
    /// Returns the logger of a database that is about to open, or 0. RocksDB gives no one the logger that it makes itself, so
    /// it is made here and left in the options, which must be the plugin's own copy.
    /// </summary>
    /// <param name="ownOptions">The options.</param>
    /// <param name="directory">Where RocksDB would keep its LOG. Null for a read-only open, which starts none.</param>
    public static nint TakeLogger(nint ownOptions, string? directory)
    {
        nint* logger = OptionsProbe.InfoLogIn(ownOptions);
        if (EngineObjects.CanLog && *logger == 0 && directory is not null)
        {
            EngineObjects.CreateLogger(directory, ownOptions, logger);
        }

        return EngineObjects.CanLog ? *logger : 0;
    }

    public void AnnounceOpen()
    {
        Log($"on, with {EngineLibrary.Origin}.");
        Notices.NoteOpen(path, onStockBecause: null);
        Lines.ToList().ForEach(Announce);
    }

    public void AnnounceNew(Family family)
    {
        if (Describe(family) is { } line)
        {
            Announce(line);
        }
    }

    private string? Describe(Family family) =>
        family.InlineReason is { } reason ? $"'{path}': family '{family.Name}' stays inline, because {reason}." : null;

    private void Announce(string line)
    {
        Log(line);
        Notices.Say(line);
    }

    private void Log(string line)
    {
        if (logger != 0)
        {
            EngineObjects.Log(logger, $"HybridKV: {Notices.OneLine(line)}");
        }
    }
}
