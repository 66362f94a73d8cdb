using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using HybridKV.Databases;
using HybridKV.Interception;
using HybridKV.Monitoring;
using HybridKV.Values;
using HybridKV.Values.Cataloging;
using HybridKV.Values.Files;

namespace HybridKV.Opening;

internal enum OpenMode
{
    Writable,
    WritableWithTtl,
    ReadOnly,
}

/// <summary>The arguments of one of RocksDB's functions that open column families.</summary>
internal sealed record OpenCall(nint Options, nint[] Names, nint[] FamilyOptions)
{
    public nint[] Handles { get; } = new nint[Names.Length];

    /// <summary>
    /// The tool's own open, whose filters and merge operators are stand-ins and which minds TTL timestamps itself.
    /// </summary>
    public bool IsOffline { get; init; }
}

/// <summary>Opens a database under the plugin. Until RocksDB holds the directory's lock, it only reads.</summary>
internal static class DatabaseOpener
{
    private static readonly ConditionalWeakTable<HybridOptions, MemoryBudget> Budgets = [];

    public static Func<string, HybridOptions?> OptionsForPath { get; set; } = _ => null;

    public static string FullPath(nint path) =>
        Marshal.PtrToStringUTF8(path) is { Length: > 0 } text ? Path.TrimEndingDirectorySeparator(Path.GetFullPath(text)) : "";

    public static StoreDirectory DirectoryAt(nint options, nint path) =>
        new(ChooseOptions(FullPath(path))?.Tuning?.Files ?? DiskFileSystem.Instance, StorePath(options, FullPath(path)));

    /// <summary>Returns null, having opened nothing, if the path is to stay on stock RocksDB.</summary>
    /// <param name="nativePath">The database's directory.</param>
    /// <param name="mode">How it is opened.</param>
    /// <param name="call">What the caller asked for. Its handles are filled in.</param>
    /// <param name="open">Makes the native call, with the plugin's additions.</param>
    public static Database? TryOpen(nint nativePath, OpenMode mode, OpenCall call, Func<OpenCall, nint> open)
    {
        if (ChooseOptions(FullPath(nativePath)) is { } options)
        {
            return Open(nativePath, mode, options, call, open);
        }

        RefuseIfSeparated(call.Options, nativePath, "The plugin's options leave it on stock RocksDB");
        return null;
    }

    public static Database Open(nint nativePath, OpenMode mode, HybridOptions options, OpenCall call, Func<OpenCall, nint> open)
    {
        string path = FullPath(nativePath);
        var errors = new BackgroundErrors(path, options.OnBackgroundError);
        StoreSettings settings = SettingsFor(options) with { ReportFault = errors.Report };

        // The manifest is written before the guard is created, so it is read after.
        bool? isGuarded = GuardFamily.IsIn(call.Options, nativePath);
        var directory = new StoreDirectory(settings.Files, StorePath(call.Options, path));
        Manifest? manifest = Manifest.Load(directory);
        CheckDirectory(directory, manifest, isGuarded);
        CheckCall(call, call.Handles, manifest, mode, path);

        var store = new Lazy<ValueStore>(() => new ValueStore(directory.Path, settings, isWritable: mode != OpenMode.ReadOnly));
        var attachments = new Attachments(store, new ReplayFilter(store), new FlushListener(store, errors), errors);
        bool opensGuard = isGuarded == true && mode != OpenMode.ReadOnly;
        var ours = new OpenCall(
            Stock.Api.rocksdb_options_create_copy(call.Options),
            opensGuard ? [.. call.Names, GuardFamily.NativeName] : call.Names,
            opensGuard ? [.. call.FamilyOptions, GuardFamily.Options] : call.FamilyOptions);
        nint handle = 0;
        try
        {
            Stock.Api.rocksdb_options_set_wal_filter(ours.Options, attachments.Filter.Handle);
            attachments.Listener.AddTo(ours.Options);

            // After a stopped replay, the rest of the old WALs must be gone before a new write is taken.
            Stock.Api.rocksdb_options_set_avoid_flush_during_recovery(ours.Options, 0);
            handle = open(ours);

            // Another process may have had the directory until a moment ago.
            if (mode == OpenMode.ReadOnly)
            {
                store.Value.Catalog.Reload();
            }

            CheckCall(call, ours.Handles, store.Value.Catalog.State, mode, path);
            var database = new Database(handle, path, mode, options.Threshold, attachments, ours);
            ours.Handles.AsSpan(0, call.Handles.Length).CopyTo(call.Handles);
            return database;
        }
        catch
        {
            if (handle != 0)
            {
                Array.ForEach(ours.Handles, Stock.Api.rocksdb_column_family_handle_destroy);
                Stock.Api.rocksdb_close(handle);
            }

            attachments.Dispose();
            attachments.Filter.ThrowIfFailed();
            throw;
        }
        finally
        {
            Stock.Api.rocksdb_options_destroy(ours.Options);
        }
    }

    /// <summary>Closes the routes by which RocksDB would open a directory with pointers and not notice the guard.</summary>
    public static void RefuseIfSeparated(nint options, nint path, string why)
    {
        if (GuardFamily.IsIn(options, path) == true)
        {
            throw new NotSupportedException(
                $"'{FullPath(path)}' holds separated values. {why}. Run `hybrid revert` on it first.");
        }
    }

    /// <summary>Throws if a family that holds pointers is open with options that would hand them to the user's code.</summary>
    public static void CheckFamily(Manifest manifest, string name, uint? id, string? inlineReason, string path)
    {
        // Before the open there is only the name to go by. A repair that was cut short leaves only the id.
        if (inlineReason is not null && manifest.Families.Any(family => id is null ? family.Name == name : family.Id == id))
        {
            throw new ArgumentException(
                $"Family '{name}' of '{path}' holds separated values, and cannot be opened because {inlineReason}. "
                + "Run `hybrid revert` on it first.");
        }
    }

    /// <summary>A database in memory gets a directory that never exists, since the one of its name may be another's.</summary>
    private static string StorePath(nint options, string path) =>
        OptionsProbe.UsesFileSystem(options) ? path : Path.Join(path, "hybrid-in-memory");

    private static HybridOptions? ChooseOptions(string path) => path.Length == 0 ? null : OptionsForPath(path);

    private static StoreSettings SettingsFor(HybridOptions options) => (options.Tuning ?? new StoreSettings()) with
    {
        Layout = (StoreLayout)options.Layout,
        Memory = Budgets.GetValue(options, each => new MemoryBudget(each.MemoryBudget)),
        MixedLevel = options.MixedLevel,
        MaxSequences = options.MaxSequences,
        EmptyRate = options.EmptyRate,
    };

    private static void CheckDirectory(StoreDirectory directory, Manifest? manifest, bool? isGuarded)
    {
        bool hasValues = (manifest is null || isGuarded is null) && directory.ListValueFiles().Count > 0;
        if (manifest is null && (isGuarded == true || hasValues))
        {
            throw new InvalidDataException(
                $"'{directory.Manifest}' is missing. Run `hybrid repair` to rebuild it from the value files.");
        }

        // A new, empty index would make every value look like garbage.
        if (hasValues)
        {
            throw new InvalidDataException(
                $"'{directory.Path}' has value files, but RocksDB's own CURRENT and MANIFEST there are missing or unreadable. "
                + "Restore them, or destroy the database to start again.");
        }
    }

    private static void CheckCall(OpenCall call, nint[] handles, Manifest? manifest, OpenMode mode, string path)
    {
        if (call.IsOffline)
        {
            return;
        }

        if (OptionsProbe.HasWalFilter(call.Options))
        {
            throw new NotSupportedException($"'{path}' cannot have a WAL filter, because the plugin recovers with its own.");
        }

        if (manifest is { Families.Length: > 0 } && manifest.HasTtl != (mode == OpenMode.WritableWithTtl))
        {
            throw new ArgumentException(manifest.HasTtl
                ? $"'{path}' was written with a TTL, so its pointers can be read only when it is opened with one."
                : $"'{path}' was written without a TTL. Opening it with one would cut the end off each pointer.");
        }

        foreach ((nint name, nint options, nint handle) in call.Names.Zip(call.FamilyOptions, handles))
        {
            Families.RefuseGuardName(name);
            if (manifest is not null)
            {
                uint? id = handle == 0 ? null : Stock.Api.rocksdb_column_family_handle_get_id(handle);
                CheckFamily(manifest, Marshal.PtrToStringUTF8(name) ?? "", id, OptionsProbe.InlineReason(options), path);
            }
        }
    }
}

/// <summary>What the plugin hangs on a native database. Dispose it after the database has closed.</summary>
internal sealed record Attachments(Lazy<ValueStore> Store, ReplayFilter Filter, FlushListener Listener, BackgroundErrors Errors)
    : IDisposable
{
    public void Dispose()
    {
        Filter.Dispose();
        if (Store.IsValueCreated)
        {
            Store.Value.Release();
        }

        Errors.AwaitDelivery();
    }
}
