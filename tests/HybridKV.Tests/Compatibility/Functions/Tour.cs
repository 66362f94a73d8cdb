using HybridKV.Tests.Support;

namespace HybridKV.Tests.Compatibility.Functions;

/// <summary>An open database with a few values in both of its families, for the scripts that call every function.</summary>
internal sealed class Tour
{
    public static readonly string[] FamilyNames = ["default", "other"];
    public static readonly byte[] Large = Sample.Key(3), Small = Sample.Key(50), Empty = Sample.Key(51), Missing = Sample.Key(99);
    public static readonly byte[][] Keys = [Large, Sample.Key(4), Small, Empty, Missing];

    public Tour(Caller c, bool hasTtl)
    {
        (C, HasTtl, Path) = (c, hasTtl, c.PathOf("db"));
        (Options, Read, Write) = (c.Call("options_create"), c.Call("readoptions_create"), c.Call("writeoptions_create"));
        c.Call("options_set_create_if_missing", Options, 1);
        c.Call("options_set_create_missing_column_families", Options, 1);
        c.Call("options_set_allow_fallocate", Options, 0);
        c.Call("options_set_max_file_opening_threads", Options, 1);
        Db = hasTtl
            ? c.Must("open_column_families_with_ttl", Options, Path, 2, FamilyNames, FamilyOptions, Families, new int[2])
            : c.Must("open_column_families", Options, Path, 2, FamilyNames, FamilyOptions, Families);
        for (int number = 0; number <= 51; number++)
        {
            int length = number switch { 50 => 5, 51 => 0, _ => 100 + number };
            c.Must("put", Db, Write, Sample.Key(number), Sample.Value(number, length));
            c.Must("put_cf", Db, Write, Other, Sample.Key(number), Sample.Value(-number, length));
        }
    }

    public Caller C { get; }

    public bool HasTtl { get; }

    public string Path { get; }

    public nint Options { get; }

    public nint Read { get; }

    public nint Write { get; }

    public nint Db { get; }

    public nint[] Families { get; } = new nint[2];

    public nint[] FamilyOptions => [Options, Options];

    public nint Other => Families[1];

    /// <summary>Some of RocksDB's reads leave a TTL's timestamp on the value, and two runs may differ in its second.</summary>
    public void NoteValue(byte[] value)
    {
        bool isStamped = HasTtl && value is { Length: >= 4 }
            && Math.Abs(BitConverter.ToInt32(value, value.Length - 4) - DateTimeOffset.UtcNow.ToUnixTimeSeconds()) < 3600;
        C.Note(isStamped);
        C.Note(isStamped ? value[..^4] : value);
    }

    /// <summary>For a result whose length is the call's first <c>out</c> parameter.</summary>
    public void NoteAllocated(nint result) => NoteValue(C.Take(result, (nuint)C.Outs[0]));

    public void NoteBorrowed(nint result) => NoteValue(Caller.Copy(result, (nuint)C.Outs[0]));

    /// <summary>Notes all that an iterator has, and destroys it.</summary>
    public void Drain(nint iterator)
    {
        for (C.Call("iter_seek_to_first", iterator); C.Call("iter_valid", iterator) != 0; C.Call("iter_next", iterator))
        {
            NoteBorrowed(C.Call("iter_key", iterator, null));
            NoteBorrowed(C.Call("iter_value", iterator, null));
        }

        C.Call("iter_get_error", iterator);
        C.Call("iter_destroy", iterator);
    }

    public void Close(nint db, params nint[] families)
    {
        Array.ForEach(families, family => C.Call("column_family_handle_destroy", family));
        C.Call("close", db);
    }
}
