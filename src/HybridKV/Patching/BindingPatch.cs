using System.Reflection;
using System.Runtime.InteropServices;
using HybridKV.Configuration;
using HybridKV.Interception;
using HybridKV.Reading;
using HybridKV.Values.Records;
using HybridKV.Writing;
using RocksDbSharp;

namespace HybridKV.Patching;

/// <summary>
/// Puts the plugin under the binding. <see cref="Native.Instance"/> holds one delegate for each overload of each C
/// function, and those in the <see cref="FunctionTable"/> are replaced in place. That is several times quicker than a
/// second import, and it also reaches code that took a copy of the instance before the plugin was enabled.
/// </summary>
internal static class BindingPatch
{
    private static readonly Version OldestBinding = new(11, 12);
    private static readonly Lock Gate = new();
    private static bool s_isApplied;

    public static void Apply()
    {
        lock (Gate)
        {
            if (s_isApplied)
            {
                return;
            }

            Version? version = typeof(Native).Assembly.GetName().Version;
            if (version < OldestBinding)
            {
                throw new NotSupportedException(
                    $"RocksDbSharp {version} is too old for HybridKV. Use the RocksDB package {OldestBinding} or later.");
            }

            // All that can fail comes before the first change, so the binding is never half patched.
            Native binding = Native.Instance;
            List<(FieldInfo Slot, MethodInfo Function)> overloads = FindOverloads(Stock.Api, version);
            OptionsProbe.Calibrate();
            WriteChoices.Calibrate();
            ReadChoices.Calibrate();
            Steps.Bind(AddressOf);
            Lz4.PreferNative(FindInEngine);
            EngineObjects.Bind(FindInEngine);
            Delegate[] adapters = Adapters.Build(overloads);
            foreach (((FieldInfo slot, _), Delegate adapter) in overloads.Zip(adapters))
            {
                slot.SetValue(binding, adapter);
            }

            s_isApplied = true;

            nint FindInEngine(string name) => EngineLibrary.FindBeside(AddressOf("rocksdb_iter_next"), name);

            nint AddressOf(string function) => Marshal.GetFunctionPointerForDelegate(
                (Delegate)overloads.First(each => each.Function.Name == function).Slot.GetValue(Stock.Api)!);
        }
    }

    private static List<(FieldInfo Slot, MethodInfo Function)> FindOverloads(Native binding, Version? version)
    {
        ILookup<string, FieldInfo> slots = binding.GetType().GetFields(BindingFlags.Instance | BindingFlags.NonPublic)
            .ToLookup(field => field.Name[..Math.Max(0, field.Name.LastIndexOf("_func_", StringComparison.Ordinal))]);
        List<(FieldInfo, MethodInfo)> overloads = [];
        foreach (MethodInfo function in
            typeof(Native).GetMethods().Where(method => method.IsAbstract && FunctionTable.IsPatched(method.Name)))
        {
            FieldInfo slot = slots[function.Name].FirstOrDefault(
                field => Signature(field.FieldType.GetMethod("Invoke")).SequenceEqual(Signature(function)))
                ?? throw new NotSupportedException(
                    $"HybridKV cannot intercept {function.Name} in RocksDbSharp {version}. Upgrade HybridKV.");
            overloads.Add((slot, function));
        }

        return overloads;
    }

    private static IEnumerable<Type> Signature(MethodInfo? method) =>
        method?.GetParameters().Select(parameter => parameter.ParameterType) ?? [];
}
