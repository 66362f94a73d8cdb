using System.Runtime.InteropServices;
using HybridKV.Interception;
using HybridKV.Reading;
using HybridKV.Values;
using HybridKV.Values.Files;
using RocksDbSharp;

namespace HybridKV.Databases;

/// <summary>Tells the value store how far back RocksDB's WAL can still be read. Thread-safe.</summary>
internal sealed class RocksLog : IIndexLog
{
    private readonly nint _database;
    private readonly string _directory;
    private volatile bool _isFollowed;

    public RocksLog(nint database, string path, nint options)
    {
        ulong megabytes = Stock.Api.rocksdb_options_get_WAL_size_limit_MB(options);
        nint directory = Stock.Api.rocksdb_options_get_wal_dir(options, out nuint length);
        (_database, _directory) = (database, length == 0 ? path : Marshal.PtrToStringUTF8(directory, (int)length));
        SizeLimit = megabytes is > 0 and <= long.MaxValue >> 20 ? (long)megabytes << 20 : null;
        _isFollowed = megabytes > 0 || Stock.Api.rocksdb_options_get_WAL_ttl_seconds(options) > 0;
    }

    /// <summary>True if the WAL is archived, or has been read in this open.</summary>
    public bool IsFollowed => _isFollowed;

    public long? SizeLimit { get; }

    public ulong LastSequence => Stock.Api.rocksdb_get_latest_sequence_number(_database);

    public void NoteReader() => _isFollowed = true;

    public ulong FirstSequence()
    {
        // This has RocksDB purge its archive of expired files, which an idle database would never do.
        Stock.Api.rocksdb_disable_file_deletions(_database);
        Stock.Api.rocksdb_enable_file_deletions(_database);

        // Read first, since the list leaves out a file that is still empty.
        ulong next = LastSequence + 1;
        return Files().Select(file => file.FirstSequence).Concat(LogReader.Positions(_database)).Append(next).Min();
    }

    /// <summary>Deletes the WAL files of earlier opens. Without the value store, their pointers would pass for values.</summary>
    public void DeleteArchive(IFileSystem files)
    {
        List<string> archived = [.. Files().Where(file => file.IsArchived).Select(file => file.Path)];
        archived.ForEach(files.Delete);
        if (archived.Count > 0)
        {
            files.SyncDirectory(Path.GetDirectoryName(archived[0]) ?? _directory);
        }
    }

    private List<(string Path, ulong FirstSequence, bool IsArchived)> Files()
    {
        nint list = Stock.Api.rocksdb_get_sorted_wal_files(_database);
        try
        {
            return [.. Enumerable.Range(0, (int)Stock.Api.rocksdb_wal_files_count(list))
                .Select(index => Stock.Api.rocksdb_wal_files_get_wal_file(list, (nuint)index))
                .Select(file => (
                    Path.Join(_directory, Marshal.PtrToStringUTF8(Stock.Api.rocksdb_wal_file_path_name(file))),
                    Stock.Api.rocksdb_wal_file_start_sequence(file),
                    Stock.Api.rocksdb_wal_file_type(file) == (int)WalFileType.Archived))];
        }
        finally
        {
            Stock.Api.rocksdb_wal_files_destroy(list);
        }
    }
}
