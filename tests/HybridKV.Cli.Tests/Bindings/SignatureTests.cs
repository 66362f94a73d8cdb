using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.Metadata.Ecma335;
using System.Reflection.PortableExecutable;
using System.Runtime.InteropServices;
using System.Runtime.Loader;
using HybridKV.Cli.Tests.Harness;
using HybridKV.Interception;
using HybridKV.Patching;

namespace HybridKV.Cli.Tests.Bindings;

/// <summary>Reads each binding's declarations, and loads no engine. The current binding stands for HybridKV's engine.</summary>
public class SignatureTests
{
    private static readonly ILookup<string, MethodInfo> Current = FunctionsOf(typeof(RocksDbSharp.Native).Assembly)
        .ToLookup(each => each.Name);

    public static TheoryData<string> All => BindingTests.All;

    [Theory]
    [MemberData(nameof(All))]
    public void Exactly_the_functions_that_the_engine_takes_otherwise_are_translated(string sample) => Assert.All(
        FunctionsOf(Load(sample)).Where(function => Current.Contains(function.Name)), function => Assert.Equal(
            Replacement.Shape(function) != Replacement.Shape(Current[function.Name].First()),
            Replacement.ForAnyEngine(function) is Replacement.Hooked { Hook.DeclaringType.Name: "OldSignatureHooks" }));

    [Theory]
    [MemberData(nameof(All))]
    public void No_function_that_the_engine_has_is_refused_for_being_unknown(string sample) => Assert.Empty(
        FunctionsOf(Load(sample)).Where(function => Current.Contains(function.Name))
            .Select(Replacement.ForAnyEngine).OfType<Replacement.Refused>().Select(refused => refused.Function.Name)
            .Except(FunctionTable.Refused.Keys));

    [Theory]
    [MemberData(nameof(All))]
    public void Every_member_that_the_plugin_uses_exists(string sample)
    {
        var context = new AssemblyLoadContext(sample);
        Assembly binding = context.LoadFromAssemblyPath(PathOf(sample));
        Module plugin = context.LoadFromAssemblyPath(typeof(HybridPlugin).Assembly.Location).ManifestModule;
        using var file = new PEReader(File.OpenRead(plugin.Assembly.Location));
        MetadataReader metadata = file.GetMetadataReader();
        MemberReferenceHandle[] used = [.. metadata.MemberReferences.Where(member =>
            metadata.GetMemberReference(member).Parent is { Kind: HandleKind.TypeReference } type
            && metadata.GetString(metadata.GetTypeReference((TypeReferenceHandle)type).Namespace) == "RocksDbSharp")];

        Assert.NotEmpty(used);
        Assert.All(used, member => Assert.Same(binding, plugin.ResolveMember(MetadataTokens.GetToken(member))!.Module.Assembly));
    }

    [Fact]
    public void The_plugins_own_imports_have_the_sizes_that_the_current_binding_gives_them() => Assert.All(
        typeof(Engine).GetMethods().Where(method => method.IsStatic),
        import => Assert.Equal(Sizes(Current[import.Name].First()), Sizes(import)));

    private static string PathOf(string sample) => Path.Join(Path.GetDirectoryName(Built.OnBinding(sample)), "RocksDbSharp.dll");

    private static Assembly Load(string sample) => new AssemblyLoadContext(sample).LoadFromAssemblyPath(PathOf(sample));

    private static IEnumerable<MethodInfo> FunctionsOf(Assembly binding) =>
        binding.GetType("RocksDbSharp.Native")!.GetMethods().Where(method => method.IsAbstract);

    private static string Sizes(MethodInfo function) => function.Name + string.Join(
        ' ', function.GetParameters().Select(each => each.ParameterType).Prepend(function.ReturnType).Select(SizeOf));

    private static string SizeOf(Type type) => type == typeof(void) || type == typeof(double) ? type.Name
        : type.IsEnum ? SizeOf(Enum.GetUnderlyingType(type))
        : $"{(type.IsPrimitive ? Marshal.SizeOf(type) : nint.Size)}";
}
