using System.Reflection;
using Mono.Cecil;
using Mono.Cecil.Cil;
using Upsilon.Bench.Cost;
using Upsilon.Nano.Tests.Rules;
using MethodAttributes = Mono.Cecil.MethodAttributes;
using TypeAttributes = Mono.Cecil.TypeAttributes;

namespace Upsilon.Nano.Tests;

/// <summary>Proves that each IL rule can fail, and that it spares the safe spelling.</summary>
public sealed class RuleTests
{
    private static readonly ModuleDefinition Self = ModuleDefinition.ReadModule(typeof(Specimens).Assembly.Location);

    private static readonly Type[] SpecimenTypes =
        [.. typeof(Specimens).GetNestedTypes(BindingFlags.NonPublic).Where(type => type.IsClass)];

    public static TheoryData<string> SpecimenNames => [.. SpecimenTypes.Select(type => type.Name)];

    [Theory]
    [MemberData(nameof(SpecimenNames))]
    public void ASpecimenBreaksJustTheRuleThatItIsMarkedWith(string name)
    {
        TypeDefinition specimen = Self.GetType($"{typeof(Specimens).FullName}/{name}");
        var code = new CodeSet([specimen, .. specimen.NestedTypes]);
        Violation[] found =
        [
            .. ConstructRules.Check(code),
            .. ConstructRules.CheckSinglePrecision(code),
            .. AllocationRules.Check(code, specimen.Methods.Where(method => method.Name == "Step")),
        ];

        Rule? marked = SpecimenTypes.Single(type => type.Name == name).GetCustomAttribute<BreaksAttribute>()?.Rule;
        Assert.Equal(marked is { } rule ? [rule] : [], found.Select(violation => violation.Rule).Distinct());
    }

    [Fact]
    public void EveryRuleButSizeHasASpecimen() =>
        Assert.Equal(
            [Rule.Size],
            Enum.GetValues<Rule>()
                .Except(SpecimenTypes.SelectMany(type => type.GetCustomAttributes<BreaksAttribute>()).Select(mark => mark.Rule)));

    [Theory]
    [InlineData("locals", 255)]
    [InlineData("arguments", 250)]
    [InlineData("cases in a switch", 255)]
    [InlineData("bytes of IL;", 20_000)]
    [InlineData("bytes of IL in the assembly", 65_535)]
    public void ASizeIsRefusedJustPastItsLimit(string what, int limit)
    {
        Assert.Empty(ConstructRules.Check(Sized(what, limit)));
        Violation violation = Assert.Single(ConstructRules.Check(Sized(what, limit + 1)));
        Assert.StartsWith($"{limit + 1} {what}", violation.Why, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(1f, 2f, null)]
    [InlineData(-2147483648f, 1f, null)]
    [InlineData(0f, 0f, "divided by zero")]
    [InlineData(1f, -0f, "divided by zero")]
    [InlineData(2147483648f, 1f, "out of range")]
    [InlineData(float.NaN, 1f, "out of range")]
    public void TheWatchSeesFloatFaultsAsTheyHappen(float dividend, float divisor, string? expected)
    {
        ModuleDefinition module = NewModule(out TypeDefinition type);
        ILProcessor il = NewMethod(type, module.TypeSystem.Int32, module.TypeSystem.Single, module.TypeSystem.Single);
        Array.ForEach([OpCodes.Ldarg_0, OpCodes.Ldarg_1, OpCodes.Div, OpCodes.Conv_I4, OpCodes.Ret], il.Emit);
        FloatWatch.Insert(module, new CodeSet([type]));
        MethodInfo quotient = new MeteredAssembly(module).Type(type.FullName).GetMethod("F")!;

        SortedSet<string> seen = FloatWatch.During(() => quotient.Invoke(null, [dividend, divisor]));

        Assert.True(expected is null ? seen.Count == 0 : seen.Any(what => what.EndsWith(expected, StringComparison.Ordinal)));
    }

    internal static ModuleDefinition NewModule(out TypeDefinition type)
    {
        var module = ModuleDefinition.CreateModule("Made", ModuleKind.Dll);
        type = new TypeDefinition("Made", "Code", TypeAttributes.Public, module.TypeSystem.Object);
        module.Types.Add(type);
        return module;
    }

    internal static ILProcessor NewMethod(TypeDefinition type, TypeReference result, params TypeReference[] parameters)
    {
        var method = new MethodDefinition("F", MethodAttributes.Public | MethodAttributes.Static, result);
        Array.ForEach(parameters, parameter => method.Parameters.Add(new ParameterDefinition(parameter)));
        type.Methods.Add(method);
        return method.Body.GetILProcessor();
    }

    private static CodeSet Sized(string what, int size)
    {
        ModuleDefinition module = NewModule(out TypeDefinition type);
        TypeReference integer = module.TypeSystem.Int32;
        int bytes = what.StartsWith("bytes", StringComparison.Ordinal) ? size : 1;
        int perMethod = what.EndsWith("assembly", StringComparison.Ordinal) ? 10_000 : bytes;
        foreach (int[] chunk in new int[bytes].Chunk(perMethod))
        {
            ILProcessor il =
                NewMethod(type, module.TypeSystem.Void, [.. Enumerable.Repeat(integer, what == "arguments" ? size : 0)]);
            Array.ForEach(new int[what == "locals" ? size : 0], _ => il.Body.Variables.Add(new VariableDefinition(integer)));
            Instruction end = il.Create(OpCodes.Ret);
            if (what == "cases in a switch")
            {
                il.Emit(OpCodes.Ldc_I4_0);
                il.Emit(OpCodes.Switch, [.. Enumerable.Repeat(end, size)]);
            }

            Array.ForEach(chunk[1..], _ => il.Emit(OpCodes.Nop));
            il.Append(end);
        }

        // Writing is what gives each body its size.
        var image = new MemoryStream();
        module.Write(image);
        image.Position = 0;
        return new CodeSet(ModuleDefinition.ReadModule(image).Types);
    }
}
