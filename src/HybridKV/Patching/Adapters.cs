using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.InteropServices;
using HybridKV.Interception;
using HybridKV.Values.Records;

namespace HybridKV.Patching;

/// <summary>
/// Emits, for each overload of a C function, a method that calls the function's one hook. No native frame lies between
/// the binding and a hook, so hooks are plain managed code.
/// </summary>
/// <remarks>
/// A hook's parameters are the function's, in order, with these liberties:
/// <list type="bullet">
/// <item>A class with a static <c>Find(nint)</c> may stand for a handle. If it finds nothing, the call goes to stock.</item>
/// <item>Any pointer type may stand for an array or a string, which is then pinned or converted.</item>
/// <item><c>errptr</c> may be left out. An exception becomes its message. Without one, it becomes a RocksDbException.</item>
/// </list>
/// </remarks>
internal sealed class Adapters
{
    private readonly ILGenerator _il;
    private readonly MethodInfo _function;
    private readonly Type[] _parameters;
    private LocalBuilder? _strings;

    private Adapters(ILGenerator il, MethodInfo function, Type[] parameters) =>
        (_il, _function, _parameters) = (il, function, parameters);

    private bool HasErrptr => _function.GetParameters() is [.., { Name: "errptr" }];

    public static Delegate[] Build(List<(FieldInfo Slot, MethodInfo Function)> overloads)
    {
        TypeBuilder type = AssemblyBuilder.DefineDynamicAssembly(new AssemblyName("HybridKV.Adapters"), AssemblyBuilderAccess.Run)
            .DefineDynamicModule("HybridKV.Adapters")
            .DefineType("Adapters", TypeAttributes.Abstract | TypeAttributes.Sealed);
        foreach ((FieldInfo slot, MethodInfo function) in overloads)
        {
            Type[] parameters = Array.ConvertAll(function.GetParameters(), parameter => parameter.ParameterType);
            MethodBuilder method =
                type.DefineMethod(slot.Name, MethodAttributes.Public | MethodAttributes.Static, function.ReturnType, parameters);
            if (FunctionTable.Intercepted.GetValueOrDefault(function.Name) == typeof(Hooks.WriteHooks))
            {
                method.SetImplementationFlags((MethodImplAttributes)HotPath.Compiled);
            }

            new Adapters(method.GetILGenerator(), function, parameters).Emit();
        }

        Dictionary<string, MethodInfo> built =
            type.CreateType().GetMethods(BindingFlags.Public | BindingFlags.Static).ToDictionary(method => method.Name);
        return [.. overloads.Select(overload => built[overload.Slot.Name].CreateDelegate(overload.Slot.FieldType))];
    }

    private static MethodInfo Method(Type type, string name) =>
        type.GetMethod(name) ?? throw new MissingMethodException(type.Name, name);

    private void Emit()
    {
        if (FunctionTable.Refusal(_function.Name) is { } reason)
        {
            EmitRefusal(reason);
            return;
        }

        MethodInfo hook = Method(FunctionTable.Intercepted[_function.Name], _function.Name);
        Type[] wanted = Array.ConvertAll(hook.GetParameters(), parameter => parameter.ParameterType);
        if ((wanted.Length != _parameters.Length && (!HasErrptr || wanted.Length != _parameters.Length - 1))
            || hook.ReturnType != _function.ReturnType)
        {
            throw new NotSupportedException($"{_function.Name} has changed in this RocksDbSharp. Upgrade HybridKV.");
        }

        LocalBuilder?[] found =
            [.. wanted.Select((type, index) => type.GetMethod("Find") is null ? null : EmitFindOrStock(type, index))];
        LocalBuilder? result = hook.ReturnType == typeof(void) ? null : _il.DeclareLocal(hook.ReturnType);
        _il.BeginExceptionBlock();
        for (int index = 0; index < wanted.Length; index++)
        {
            EmitArgument(index, wanted[index], found[index]);
        }

        _il.Emit(OpCodes.Call, hook);
        if (result is not null)
        {
            _il.Emit(OpCodes.Stloc, result);
        }

        EmitHandlers();
        if (result is not null)
        {
            _il.Emit(OpCodes.Ldloc, result);
        }

        _il.Emit(OpCodes.Ret);
    }

    private void EmitRefusal(string reason)
    {
        EmitFindOrStock(
            typeof(Databases.Database), Array.FindIndex(_function.GetParameters(), parameter => parameter.Name == "db"));
        _il.Emit(OpCodes.Ldarg, (short)(_parameters.Length - 1));
        _il.Emit(OpCodes.Ldstr, _function.Name);
        _il.Emit(OpCodes.Ldstr, reason);
        _il.Emit(OpCodes.Call, Method(typeof(Errors), nameof(Errors.Refusal)));
        _il.Emit(OpCodes.Stind_I);
        if (_function.ReturnType != typeof(void))
        {
            _il.Emit(OpCodes.Ldloc, _il.DeclareLocal(_function.ReturnType));
        }

        _il.Emit(OpCodes.Ret);
    }

    private LocalBuilder EmitFindOrStock(Type type, int index)
    {
        LocalBuilder found = _il.DeclareLocal(type);
        Label ours = _il.DefineLabel();
        _il.Emit(OpCodes.Ldarg, (short)index);
        _il.Emit(OpCodes.Call, Method(type, "Find"));
        _il.Emit(OpCodes.Dup);
        _il.Emit(OpCodes.Stloc, found);
        _il.Emit(OpCodes.Brtrue, ours);
        _il.Emit(OpCodes.Ldsfld, typeof(Stock).GetField(nameof(Stock.Api))!);
        for (short argument = 0; argument < _parameters.Length; argument++)
        {
            _il.Emit(OpCodes.Ldarg, argument);
        }

        _il.Emit(OpCodes.Callvirt, _function);
        _il.Emit(OpCodes.Ret);
        _il.MarkLabel(ours);
        return found;
    }

    private void EmitArgument(int index, Type wanted, LocalBuilder? found)
    {
        Type given = _parameters[index];
        if (found is not null)
        {
            _il.Emit(OpCodes.Ldloc, found);
            return;
        }

        _il.Emit(OpCodes.Ldarg, (short)index);
        if (given == wanted)
        {
            return;
        }

        if (!IsAddress(wanted) || !(IsAddress(given) || given.IsArray || given == typeof(string)))
        {
            throw new NotSupportedException(
                $"Parameter {index} of {_function.Name} has changed in this RocksDbSharp. Upgrade HybridKV.");
        }

        if (given == typeof(string) || given == typeof(string[]))
        {
            _il.Emit(OpCodes.Ldloca, _strings ??= _il.DeclareLocal(typeof(List<nint>)));
            _il.Emit(OpCodes.Call, Method(typeof(Arguments), given.IsArray ? nameof(Arguments.Texts) : nameof(Arguments.Text)));
        }
        else if (given.IsArray)
        {
            LocalBuilder pinned = _il.DeclareLocal(typeof(byte).MakeByRefType(), pinned: true);
            _il.Emit(OpCodes.Call, Method(typeof(Arguments), nameof(Arguments.Start)));
            _il.Emit(OpCodes.Stloc, pinned);
            _il.Emit(OpCodes.Ldloc, pinned);
            _il.Emit(OpCodes.Conv_U);
        }

        static bool IsAddress(Type type) => type == typeof(nint) || type.IsPointer;
    }

    private void EmitHandlers()
    {
        _il.BeginCatchBlock(typeof(Exception));
        _il.Emit(OpCodes.Call, Method(typeof(Errors), HasErrptr ? nameof(Errors.ToMessage) : nameof(Errors.ToException)));
        if (HasErrptr)
        {
            LocalBuilder message = _il.DeclareLocal(typeof(nint));
            _il.Emit(OpCodes.Stloc, message);
            _il.Emit(OpCodes.Ldarg, (short)(_parameters.Length - 1));
            _il.Emit(OpCodes.Ldloc, message);
            _il.Emit(OpCodes.Stind_I);
        }
        else
        {
            _il.Emit(OpCodes.Throw);
        }

        if (_strings is not null)
        {
            _il.BeginFinallyBlock();
            _il.Emit(OpCodes.Ldloc, _strings);
            _il.Emit(OpCodes.Call, Method(typeof(Arguments), nameof(Arguments.Free)));
        }

        _il.EndExceptionBlock();
    }
}

/// <summary>Converts arguments for the <see cref="Adapters"/> as the runtime would for a native call.</summary>
internal static class Arguments
{
    public static ref byte Start(Array? array) =>
        ref array is null
            ? ref System.Runtime.CompilerServices.Unsafe.NullRef<byte>()
            : ref MemoryMarshal.GetArrayDataReference(array);

    public static nint Text(string? text, ref List<nint>? allocated) => Keep(Marshal.StringToHGlobalAnsi(text), ref allocated);

    public static nint Texts(string?[]? texts, ref List<nint>? allocated)
    {
        nint list = texts is null ? 0 : Keep(Marshal.AllocHGlobal(nint.Size * texts.Length), ref allocated);
        for (int index = 0; index < texts?.Length; index++)
        {
            Marshal.WriteIntPtr(list, nint.Size * index, Text(texts[index], ref allocated));
        }

        return list;
    }

    public static void Free(List<nint>? allocated) => allocated?.ForEach(Marshal.FreeHGlobal);

    private static nint Keep(nint memory, ref List<nint>? allocated)
    {
        (allocated ??= []).Add(memory);
        return memory;
    }
}
