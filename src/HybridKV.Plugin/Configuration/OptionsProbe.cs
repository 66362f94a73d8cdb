using HybridKV.Interception;
using HybridKV.Values.Records;

namespace HybridKV.Configuration;

/// <summary>
/// Reads the options that RocksDB's C API can set but not get. Watching the setters would miss options made before the
/// plugin was enabled, or from a string. So it sets each on a spare object once, notes which word changed, and reads
/// that word of the user's object. It never writes to the user's object.
/// </summary>
internal static unsafe class OptionsProbe
{
    /// <summary>The search stops at its first match, well inside the object. This only bounds a failed one.</summary>
    private const int MaxWords = 512;

    private static nint s_defaultComparator, s_defaultEnv, s_cuckooClass, s_blockBasedClass;
    private static int s_env, s_comparator, s_mergeOperator, s_filter, s_filterFactory, s_walFilter, s_compressionPerLevel;
    private static int s_rateLimiter, s_fileManager, s_tableFactory, s_databasePaths, s_familyPaths, s_listeners, s_infoLog;

    public static void Calibrate()
    {
        // Never destroyed, because it ends up owning the made-up addresses below.
        nint spare = Engine.rocksdb_options_create();
        nint blank = Engine.rocksdb_options_create_copy(spare);
        int madeUp = 0x4B56_0000;
        s_comparator = FindWord(Engine.rocksdb_options_set_comparator);
        s_mergeOperator = FindWord(Engine.rocksdb_options_set_merge_operator);
        s_filter = FindWord(Engine.rocksdb_options_set_compaction_filter);
        s_filterFactory = FindWord(Engine.rocksdb_options_set_compaction_filter_factory);
        s_walFilter = FindWord(Engine.rocksdb_options_set_wal_filter);
        s_defaultComparator = Word(blank, s_comparator);

        // An env's handle begins with the address that the options keep.
        s_env = FindWord((options, address) => Engine.rocksdb_options_set_env(options, (nint)(&address)));
        s_defaultEnv = Word(blank, s_env);
        // The handles of these three are shared pointers, which own nothing while their second word is 0.
        s_rateLimiter = FindWord((options, address) => WithShared(Engine.rocksdb_options_set_ratelimiter, options, address));
        s_fileManager =
            FindWord((options, address) => WithShared(Engine.rocksdb_options_set_sst_file_manager, options, address));
        s_infoLog = FindWord((options, address) => WithShared(Engine.rocksdb_options_set_info_log, options, address));
        CalibrateTables(spare);
        s_blockBasedClass = Word(Word(blank, s_tableFactory), 0);
        Engine.rocksdb_options_destroy(blank);
        CalibrateVectors(spare);

        static void WithShared(Action<nint, nint> set, nint options, nint address)
        {
            nint* handle = stackalloc nint[] { address, 0 };
            set(options, (nint)handle);
        }

        int FindWord(Action<nint, nint> set)
        {
            nint address = madeUp += 0x1230;
            set(spare, address);
            return Find(word => Word(spare, word) == address);
        }
    }

    public static bool HasFilter(nint options) => Word(options, s_filter) != 0;

    public static bool HasFilterFactory(nint options) => Word(options, s_filterFactory) != 0;

    public static bool HasCustomComparator(nint options) => Word(options, s_comparator) != s_defaultComparator;

    /// <summary>An object's first word tells its class.</summary>
    public static bool HasCuckooTables(nint options) => Word(Word(options, s_tableFactory), 0) == s_cuckooClass;

    public static bool HasBlockBasedTables(nint options) => Word(Word(options, s_tableFactory), 0) == s_blockBasedClass;

    /// <summary>Where the options keep their shared pointer to the logger that writes RocksDB's LOG.</summary>
    public static nint* InfoLogIn(nint options) => (nint*)options + s_infoLog;

    public static bool HasDatabasePaths(nint options) => BytesIn(options, s_databasePaths) > 0;

    public static bool HasFamilyPaths(nint options) => BytesIn(options, s_familyPaths) > 0;

    public static bool HasListeners(nint options) => BytesIn(options, s_listeners) > 0;

    /// <summary>The address of RocksDB's object, or 0.</summary>
    public static nint RateLimiterOf(nint options) => Word(options, s_rateLimiter);

    /// <inheritdoc cref="RateLimiterOf"/>
    public static nint FileManagerOf(nint options) => Word(options, s_fileManager);

    /// <summary>
    /// Has RocksDB call the listener that was added last before the others. Only for a copy of the plugin's own.
    /// </summary>
    public static void PutLastListenerFirst(nint ownOptions)
    {
        // Each is a shared pointer of two words, which may be moved as it is.
        var words = new Span<nint>((void*)Word(ownOptions, s_listeners), (int)BytesIn(ownOptions, s_listeners) / sizeof(nint));
        ((nint[])[.. words[^2..], .. words[..^2]]).CopyTo(words);
    }

    /// <summary>Runs an action while the options seem to have no listeners. Only for a copy of the plugin's own.</summary>
    public static void WithoutListeners(nint ownOptions, Action action)
    {
        nint* end = (nint*)ownOptions + s_listeners + 1;
        (nint real, *end) = (*end, Word(ownOptions, s_listeners));
        try
        {
            action();
        }
        finally
        {
            *end = real;
        }
    }

    public static bool HasMergeOperator(nint options) => Word(options, s_mergeOperator) != 0;

    public static bool UsesFileSystem(nint options) => Word(options, s_env) == s_defaultEnv;

    public static bool HasWalFilter(nint options) => Word(options, s_walFilter) != 0;

    public static FamilyCompression CompressionOf(nint options)
    {
        (nint first, nint end) = (Word(options, s_compressionPerLevel), Word(options, s_compressionPerLevel + 1));
        return new FamilyCompression(
            FamilyCompression.FromType(Engine.rocksdb_options_get_compression(options)) ?? Codec.None,
            end > first ? FamilyCompression.FromType(((byte*)end)[-1]) : null,
            FamilyCompression.FromType(Engine.rocksdb_options_get_bottommost_compression(options)));
    }

    private static void CalibrateTables(nint spare)
    {
        nint cuckoo = Engine.rocksdb_cuckoo_options_create();
        s_tableFactory = Find(word =>
        {
            nint before = Word(spare, word);
            Engine.rocksdb_options_set_cuckoo_table_factory(spare, cuckoo);
            return Word(spare, word) != before;
        });
        s_cuckooClass = Word(Word(spare, s_tableFactory), 0);
        Engine.rocksdb_cuckoo_options_destroy(cuckoo);
    }

    /// <summary>Each vector is given a prime number of elements, by which its length tells it from the others.</summary>
    private static void CalibrateVectors(nint spare)
    {
        const int Levels = 113, DatabasePaths = 127, FamilyPaths = 131, Listeners = 137, LargestElement = 64;
        Engine.rocksdb_options_set_compression_per_level(spare, new int[Levels], Levels);
        nint path = Engine.rocksdb_dbpath_create("unused", 0);
        nint* paths = stackalloc nint[FamilyPaths];
        new Span<nint>(paths, FamilyPaths).Fill(path);
        Engine.rocksdb_options_set_db_paths(spare, (nint)paths, DatabasePaths);
        Engine.rocksdb_options_set_cf_paths(spare, (nint)paths, FamilyPaths);
        Engine.rocksdb_dbpath_destroy(path);
        for (int count = 0; count < Listeners; count++)
        {
            Engine.rocksdb_options_add_eventlistener(spare, 0);
        }

        (s_compressionPerLevel, s_listeners) = (FindVector(Levels), FindVector(Listeners));
        (s_databasePaths, s_familyPaths) = (FindVector(DatabasePaths), FindVector(FamilyPaths));

        // The third word is the end of the vector's room.
        int FindVector(int count) => Find(word => Word(spare, word) > 0xFFFF && BytesIn(spare, word) is > 0 and nint bytes
            && bytes % count == 0 && bytes <= count * LargestElement && BytesIn(spare, word + 1) >= 0
            && BytesIn(spare, word + 1) <= bytes);
    }

    /// <summary>A vector begins with the addresses of its first byte and of its end.</summary>
    private static nint BytesIn(nint options, int vector) => Word(options, vector + 1) - Word(options, vector);

    private static nint Word(nint options, int index) => ((nint*)options)[index];

    private static int Find(Func<int, bool> matches) =>
        Enumerable.Range(0, MaxWords).FirstOrDefault(matches, -1) is >= 0 and int word
            ? word
            : throw new NotSupportedException("HybridKV cannot read the options of this build of RocksDB. Upgrade HybridKV.");
}
