using Mono.Cecil;
using Mono.Cecil.Cil;
using Upsilon.Bench.Cost;

namespace Upsilon.Nano.Tests.Rules;

/// <summary>What takes heap on nanoCLR, where a struct is an object and a string literal is made anew each time.</summary>
internal static class AllocationRules
{
    // A method that is not ours counts as allocating until it has been seen not to on the real interpreter.
    private static readonly HashSet<string> FreeCalls =
    [
        "System.Array.Copy", "System.Array.Clear", "System.Single.IsNaN", "System.BitConverter.ToInt16",
        "System.BitConverter.ToInt32", "System.BitConverter.ToInt64", "System.BitConverter.ToSingle",
        "System.Threading.Monitor.Enter", "System.Threading.Monitor.Exit",
    ];

    /// <summary>Every allocation on any path from the roots.</summary>
    public static IEnumerable<Violation> Check(CodeSet code, IEnumerable<MethodDefinition> roots)
    {
        foreach (MethodDefinition method in code.Reachable(roots))
        {
            IEnumerable<TypeReference> values =
                CodeSet.Signature(method).Concat(method.Body.Variables.Select(v => v.VariableType));
            foreach (TypeReference type in values.Where(CodeSet.IsStruct))
            {
                yield return new(Rule.Allocation, method, null, $"a local, argument or result of the struct {type.Name}");
            }

            foreach (Instruction at in method.Body.Instructions)
            {
                if (Allocates(code, at) is { } why)
                {
                    yield return new(Rule.Allocation, method, at, why);
                }
            }
        }
    }

    private static string? Allocates(CodeSet code, Instruction at) => (at.OpCode.Code, at.Operand) switch
    {
        (Code.Newobj, MethodReference constructor) => $"new {constructor.DeclaringType.Name}",
        (Code.Newarr, _) => "a new array, or params",
        (Code.Ldstr, _) => "a string literal",
        (Code.Box or Code.Constrained, _) => "boxing",
        (Code.Ldftn or Code.Ldvirtftn, _) => "a delegate",
        (Code.Ldfld or Code.Ldsfld, FieldReference field) when CodeSet.IsStruct(field.FieldType) => $"a copy of {field.Name}",
        (Code.Ldobj or Code.Ldelem_Any or Code.Unbox_Any, TypeReference type) when CodeSet.IsStruct(type) =>
            $"a copy of a {type.Name}",
        (Code.Call or Code.Callvirt, MethodReference callee)
            when !code.Owns(callee) && !FreeCalls.Contains(Instrumenter.AccountName(callee)) =>
            $"{Instrumenter.AccountName(callee)} is not known to be free of allocation",
        _ => null,
    };
}
