using Mono.Cecil;
using Mono.Cecil.Cil;

namespace Upsilon.Nano.Tests.Rules;

/// <summary>What compiles, and then crashes or misbehaves on nanoCLR.</summary>
internal static class ConstructRules
{
    public const int MaxLocals = 255;
    public const int MaxArguments = 250;
    public const int MaxSwitchCases = 255;
    public const int MaxMethodBytes = 20_000;
    public const int MaxAssemblyBytes = 65_535;

    private static readonly HashSet<Code> Unsupported =
    [
        Code.Localloc, Code.Calli, Code.Cpblk, Code.Initblk, Code.Arglist, Code.Jmp, Code.Ckfinite, Code.Mkrefany,
        Code.Refanytype, Code.Refanyval, Code.Readonly, Code.Sizeof,
    ];

    /// <summary>The rules that hold for all device code.</summary>
    public static IEnumerable<Violation> Check(CodeSet code) =>
    [
        .. Types(code), .. code.Methods.SelectMany(Method), .. StaticInitialisers(code), .. Sizes(code), .. TagRules.Check(code),
    ];

    /// <summary>The core's rule. The ESP32 has no double-precision unit, and its Math differs from the desktop's.</summary>
    public static IEnumerable<Violation> CheckSinglePrecision(CodeSet code) =>
    [
        .. from use in code.TypeUses()
           where use.Type.FullName is "System.Double" or "System.Math" or "System.MathF"
           select new Violation(Rule.DoublePrecision, use.Member, use.At, $"uses {use.Type.Name}"),
        .. from method in code.Bodies
           from at in method.Body.Instructions
           where at.OpCode.Code is Code.Ldc_R8 or Code.Conv_R8 or Code.Conv_R_Un
           select new Violation(Rule.DoublePrecision, method, at, $"{at.OpCode} makes a double"),
    ];

    private static IEnumerable<Violation> Types(CodeSet code)
    {
        foreach ((TypeReference type, IMemberDefinition member, Instruction? at) in code.TypeUses())
        {
            if (type.IsGenericInstance || type.IsGenericParameter || type.HasGenericParameters)
            {
                yield return new(Rule.Generics, member, at, $"{type.Name} is generic");
            }
            else if (type is ArrayType { IsVector: false })
            {
                yield return new(Rule.RectangularArray, member, at, $"{type.Name}: use a flat or jagged array");
            }
            else if (type.IsPinned)
            {
                yield return new(Rule.Pinning, member, at, "uses fixed");
            }
        }
    }

    private static IEnumerable<Violation> Method(MethodDefinition method)
    {
        if (method.HasGenericParameters)
        {
            yield return new(Rule.Generics, method, null, "the method is generic");
        }

        if (method.HasBody && method.DeclaringType.IsInterface)
        {
            yield return new(Rule.DefaultInterfaceMethod, method, null, "an interface's method has a body");
        }

        foreach (Instruction at in method.Body?.Instructions ?? [])
        {
            if (at.Operand is GenericInstanceMethod callee)
            {
                yield return new(Rule.Generics, method, at, $"{callee.Name} is generic");
            }
            else if (Unsupported.Contains(at.OpCode.Code))
            {
                yield return new(Rule.UnsupportedInstruction, method, at, $"{at.OpCode} (stackalloc, function pointers, sizeof)");
            }
            else if (at.OpCode.Name.Contains(".ovf", StringComparison.Ordinal))
            {
                yield return new(Rule.CheckedArithmetic, method, at, "checked never throws: compare by hand");
            }
            else if (at.OpCode.Code is Code.Box or Code.Constrained && ((TypeReference)at.Operand).Resolve() is { IsEnum: true })
            {
                // Once boxed, it can reach ToString through any format or concatenation.
                yield return new(Rule.EnumName, method, at, "an enum as an object prints its number, not its name");
            }
        }
    }

    // Initialisers all run at start-up, in no useful order.
    private static IEnumerable<Violation> StaticInitialisers(CodeSet code) =>
        from initialiser in code.Bodies
        where initialiser.IsConstructor && initialiser.IsStatic
        from method in code.Reachable([initialiser])
        from at in method.Body.Instructions
        where at.OpCode.Code is Code.Ldsfld or Code.Ldsflda
        let field = (FieldReference)at.Operand
        where field.DeclaringType != initialiser.DeclaringType && code.Types.Contains(field.DeclaringType)
        select new Violation(
            Rule.StaticInitialiserOrder, method, at, $"{initialiser.DeclaringType.Name} may read {field.Name} before it is set");

    private static IEnumerable<Violation> Sizes(CodeSet code)
    {
        List<(IMemberDefinition Member, string What, int Count, int Limit)> sizes =
            [(code.Types.First(), "bytes of IL in the assembly", code.Bodies.Sum(m => m.Body.CodeSize), MaxAssemblyBytes)];
        foreach (MethodDefinition method in code.Bodies)
        {
            sizes.Add((method, "locals", method.Body.Variables.Count, MaxLocals));
            sizes.Add((method, "arguments", method.Parameters.Count + (method.HasThis ? 1 : 0), MaxArguments));
            sizes.Add((method, "bytes of IL", method.Body.CodeSize, MaxMethodBytes));
            sizes.AddRange(method.Body.Instructions.Select(at => at.Operand).OfType<Instruction[]>()
                .Select(cases => ((IMemberDefinition)method, "cases in a switch", cases.Length, MaxSwitchCases)));
        }

        return sizes.Where(size => size.Count > size.Limit)
            .Select(size => new Violation(Rule.Size, size.Member, null, $"{size.Count} {size.What}; the limit is {size.Limit}"));
    }
}
