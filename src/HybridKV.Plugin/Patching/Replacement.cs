using System.Reflection;
using HybridKV.Hooks;

namespace HybridKV.Patching;

/// <summary>What one overload of one of the binding's C functions is to do instead. <see cref="Adapters"/> emits it.</summary>
internal abstract record Replacement(MethodInfo Function)
{
    /// <summary>The replacements that every binding gets, whichever engine it runs on.</summary>
    public static Replacement? ForAnyEngine(MethodInfo function) =>
        typeof(OldSignatureHooks).GetMethod(function.Name) is { } old && Shape(old) == Shape(function) ? new Hooked(function, old)
        : FunctionTable.Intercepted.TryGetValue(function.Name, out Type? hooks)
            ? new Hooked(function, hooks.GetMethod(function.Name)!)
        : FunctionTable.Refusal(function) is { } reason ? new Refused(function, reason)
        : null;

    /// <summary>Those that a binding gets beforehand, if HybridKV's engine stands in for its own.</summary>
    /// <param name="function">The overload.</param>
    /// <param name="address">Its address in HybridKV's engine, or 0.</param>
    public static Replacement? ForStandIn(MethodInfo function, nint address) =>
        address == 0 ? new Removed(function)
        : typeof(FormatHooks).GetMethod(function.Name) is { } hook ? new Hooked(function, hook)
        : function.ReturnType == typeof(bool) ? new ByteResult(function, address)
        : null;

    /// <summary>How a function takes its arguments: a letter for each, which tells the kind of register.</summary>
    public static string Shape(MethodInfo function) => string.Concat(function.GetParameters()
        .Select(each => each.ParameterType == typeof(double) || each.ParameterType == typeof(float) ? 'f' : 'i'));

    /// <summary>It calls a hook.</summary>
    public sealed record Hooked(MethodInfo Function, MethodInfo Hook) : Replacement(Function);

    /// <summary>It fails on the plugin's databases and iterators.</summary>
    public sealed record Refused(MethodInfo Function, string Reason) : Replacement(Function);

    /// <summary>It throws, since RocksDB no longer has the function.</summary>
    public sealed record Removed(MethodInfo Function) : Replacement(Function);

    /// <summary>
    /// It takes one byte for the result. Old bindings read four, and another build of RocksDB may leave anything in the rest.
    /// </summary>
    public sealed record ByteResult(MethodInfo Function, nint Address) : Replacement(Function);
}
