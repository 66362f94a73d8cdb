using System.Reflection;
using System.Runtime.InteropServices;
using HybridKV.Tests.Differential;
using RocksDbSharp;

namespace HybridKV.Tests.Compatibility.Functions;

/// <summary>
/// Calls C functions by name through one chosen overload of each, so that one script can be run through them all. It
/// converts arrays and strings to what that overload takes, and adds <c>errptr</c>. An array of bytes is followed by its
/// length. Null stands for a parameter that is written to.
/// </summary>
internal sealed unsafe class Caller(Native api, int overload, string root) : IDisposable
{
    public static readonly ILookup<string, MethodInfo> Functions =
        typeof(Native).GetMethods().Where(method => method.IsAbstract).OrderBy(method => method.MetadataToken).ToLookup(
            method => method.Name);

    private readonly List<GCHandle> _pins = [];

    public Transcript Transcript { get; } = new();

    public HashSet<MethodInfo> Called { get; } = [];

    /// <summary>What the last call wrote to its <c>out</c> parameters, without <c>errptr</c>.</summary>
    public object[] Outs { get; private set; }

    public string Error { get; private set; }

    public static byte[] Copy(nint start, nuint length) =>
        start == 0 ? null : new Span<byte>((void*)start, (int)length).ToArray();

    /// <summary>Returns the function's result as a number, or 0 if it has none.</summary>
    public nint Call(string name, params object[] arguments)
    {
        MethodInfo[] overloads = [.. Functions["rocksdb_" + name]];
        MethodInfo function = overloads[overload % overloads.Length];
        ParameterInfo[] parameters = function.GetParameters();
        object[] given = [.. arguments.SelectMany(each => each is byte[] bytes ? [bytes, bytes.Length] : new[] { each })];
        bool hasErrptr = parameters is [.., { Name: "errptr" }];
        Assert.True(given.Length == parameters.Length - (hasErrptr ? 1 : 0), $"{name} takes other arguments.");

        object[] passed = [.. parameters.Select((each, index) => each.IsOut ? null : Convert(given[index], each.ParameterType))];
        object result = function.Invoke(api, BindingFlags.DoNotWrapExceptions, null, passed, null);
        Called.Add(function);
        Outs = [.. passed.Take(given.Length).Where((_, index) => parameters[index].IsOut)];
        Transcript.Step = name;
        Transcript.Note(Error = hasErrptr ? TakeText((nint)passed[^1]) : null);
        return result switch
        {
            nint address => address,
            nuint size => (nint)size,
            _ => (nint)System.Convert.ToInt64(result, null),
        };
    }

    /// <summary>Like <see cref="Call"/>, for a call that the rest of the script depends on.</summary>
    public nint Must(string name, params object[] arguments)
    {
        nint result = Call(name, arguments);
        Assert.True(Error is null, $"{name}: {Error}");
        return result;
    }

    public void Note(object seen) => Transcript.Note(seen);

    public string PathOf(string name) => Path.Join(root, name);

    public byte[] Take(nint start, nuint length)
    {
        byte[] bytes = Copy(start, length);
        api.rocksdb_free(start);
        return bytes;
    }

    public string TakeText(nint start)
    {
        string text = Marshal.PtrToStringUTF8(start)?.Replace(root, "", StringComparison.Ordinal);
        api.rocksdb_free(start);
        return text;
    }

    /// <summary>The address stays good until the caller is disposed.</summary>
    public nint Pin(Array array)
    {
        _pins.Add(GCHandle.Alloc(array, GCHandleType.Pinned));
        return _pins[^1].AddrOfPinnedObject();
    }

    public void Dispose() => _pins.ForEach(pin => pin.Free());

    private object Convert(object value, Type wanted) => value switch
    {
        _ when value.GetType() == wanted => value,
        string text => Pin(System.Text.Encoding.UTF8.GetBytes(text + "\0")),
        string[] texts => Convert(Array.ConvertAll(texts, text => (nint)Convert(text, typeof(nint))), wanted),
        Array array => wanted.IsPointer ? Pointer.Box((void*)Pin(array), wanted) : Pin(array),
        int number when wanted == typeof(nint) => (nint)number,
        int number when wanted == typeof(nuint) => (nuint)number,
        _ => System.Convert.ChangeType(value, wanted, null),
    };
}
