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
    private const int FifoCompaction = 2;

    /// <summary>The search stops at its first match, well inside the object. This only bounds a failed one.</summary>
    private const int MaxWords = 512;

    private static nint s_defaultComparator, s_defaultEnv;
    private static int s_env, s_comparator, s_mergeOperator, s_filter, s_filterFactory, s_walFilter, s_compressionPerLevel;

    public static void Calibrate()
    {
        // Never destroyed, because it ends up owning the made-up addresses below.
        nint spare = Stock.Api.rocksdb_options_create();
        nint blank = Stock.Api.rocksdb_options_create_copy(spare);
        int madeUp = 0x4B56_0000;
        s_comparator = FindWord(Stock.Api.rocksdb_options_set_comparator);
        s_mergeOperator = FindWord(Stock.Api.rocksdb_options_set_merge_operator);
        s_filter = FindWord(Stock.Api.rocksdb_options_set_compaction_filter);
        s_filterFactory = FindWord(Stock.Api.rocksdb_options_set_compaction_filter_factory);
        s_walFilter = FindWord(Stock.Api.rocksdb_options_set_wal_filter);
        s_defaultComparator = Word(blank, s_comparator);

        // An env's handle begins with the address that the options keep.
        s_env = FindWord((options, address) => Stock.Api.rocksdb_options_set_env(options, (nint)(&address)));
        s_defaultEnv = Word(blank, s_env);
        Stock.Api.rocksdb_options_destroy(blank);

        // A vector begins with the addresses of its first byte and of its end.
        const int Levels = 113;
        Stock.Api.rocksdb_options_set_compression_per_level(spare, new int[Levels], Levels);
        s_compressionPerLevel = Find(word => Word(spare, word) > 0xFFFF && Word(spare, word + 1) - Word(spare, word) == Levels);

        int FindWord(Action<nint, nint> set)
        {
            nint address = madeUp += 0x1230;
            set(spare, address);
            return Find(word => Word(spare, word) == address);
        }
    }

    /// <summary>Why a family with these options must keep its values in RocksDB, or null if it need not.</summary>
    public static string? InlineReason(nint options) =>
        HasMergeOperator(options) ? "it has a merge operator"
        : Word(options, s_filter) != 0 || Word(options, s_filterFactory) != 0 ? "it has a compaction filter"
        : Word(options, s_comparator) != s_defaultComparator ? "it has a custom comparator"
        : Stock.Api.rocksdb_options_get_compaction_style(options) == FifoCompaction ? "it uses FIFO compaction"
        : null;

    public static bool HasMergeOperator(nint options) => Word(options, s_mergeOperator) != 0;

    public static bool UsesFileSystem(nint options) => Word(options, s_env) == s_defaultEnv;

    public static bool HasWalFilter(nint options) => Word(options, s_walFilter) != 0;

    public static FamilyCompression CompressionOf(nint options)
    {
        (nint first, nint end) = (Word(options, s_compressionPerLevel), Word(options, s_compressionPerLevel + 1));
        return new FamilyCompression(
            FamilyCompression.FromType(Stock.Api.rocksdb_options_get_compression(options)) ?? Codec.None,
            end > first ? FamilyCompression.FromType(((byte*)end)[-1]) : null,
            FamilyCompression.FromType(Stock.Api.rocksdb_options_get_bottommost_compression(options)));
    }

    private static nint Word(nint options, int index) => ((nint*)options)[index];

    private static int Find(Func<int, bool> matches) =>
        Enumerable.Range(0, MaxWords).FirstOrDefault(matches, -1) is >= 0 and int word
            ? word
            : throw new NotSupportedException("HybridKV cannot read the options of this build of RocksDB. Upgrade HybridKV.");
}
