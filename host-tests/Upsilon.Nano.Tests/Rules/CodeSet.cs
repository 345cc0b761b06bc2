using Mono.Cecil;
using Mono.Cecil.Cil;

namespace Upsilon.Nano.Tests.Rules;

/// <summary>The types under examination, and the calls among them.</summary>
internal sealed class CodeSet(IEnumerable<TypeDefinition> types)
{
    public HashSet<TypeDefinition> Types { get; } = [.. types];

    public IEnumerable<MethodDefinition> Methods => Types.SelectMany(type => type.Methods);

    public IEnumerable<MethodDefinition> Bodies => Methods.Where(method => method.HasBody);

    public static bool IsStruct(TypeReference type) => type.IsValueType && !type.IsPrimitive && !type.Resolve().IsEnum;

    /// <summary>A type and those that it is built from, as <c>float</c> in <c>ref float[]</c>.</summary>
    public static IEnumerable<TypeReference> Parts(TypeReference type) =>
        type is TypeSpecification { ElementType: { } element } ? Parts(element).Prepend(type) : [type];

    public static IEnumerable<TypeReference> Signature(MethodReference method) =>
        method.Parameters.Select(parameter => parameter.ParameterType).Append(method.ReturnType);

    /// <summary>Every type that a field, signature, local or instruction names, with the place.</summary>
    public IEnumerable<(TypeReference Type, IMemberDefinition Member, Instruction? At)> TypeUses()
    {
        List<(TypeReference Type, IMemberDefinition Member, Instruction? At)> uses = [];
        foreach (TypeDefinition type in Types)
        {
            uses.AddRange(type.Interfaces.Select(i => i.InterfaceType).Append(type.BaseType).Append(type).OfType<TypeReference>()
                .Select(used => (used, (IMemberDefinition)type, (Instruction?)null)));
            uses.AddRange(type.Fields.Select(field => (field.FieldType, (IMemberDefinition)field, (Instruction?)null)));
        }

        foreach (MethodDefinition method in Methods)
        {
            void Add(IEnumerable<TypeReference> used, Instruction? at) =>
                uses.AddRange(used.Select(type => (type, (IMemberDefinition)method, at)));

            Add(Signature(method).Concat(method.Body?.Variables.Select(local => local.VariableType) ?? []), null);
            foreach (Instruction at in method.Body?.Instructions ?? [])
            {
                Add(
                    at.Operand switch
                    {
                        TypeReference type => [type],
                        FieldReference field => [field.FieldType, field.DeclaringType],
                        MethodReference callee => Signature(callee).Append(callee.DeclaringType),
                        _ => [],
                    },
                    at);
            }
        }

        return uses.SelectMany(use => Parts(use.Type).Select(part => (part, use.Member, use.At)));
    }

    public bool Owns(MethodReference method) => Types.Contains(method.DeclaringType.GetElementType());

    /// <summary>The bodies in this set that a call may run: for a virtual method, every one that could override it.</summary>
    public IEnumerable<MethodDefinition> Targets(MethodReference callee)
    {
        MethodDefinition declared = callee.Resolve();
        return !declared.IsVirtual
            ? Owns(callee) && declared.HasBody ? [declared] : []
            : Bodies.Where(method => method.IsVirtual
                && (method.Name == declared.Name || method.Overrides.Any(o => o.Name == declared.Name))
                && method.Parameters.Count == declared.Parameters.Count
                && Inherits(method.DeclaringType, declared.DeclaringType));
    }

    /// <summary>The roots and all that they may call.</summary>
    public HashSet<MethodDefinition> Reachable(IEnumerable<MethodDefinition> roots)
    {
        HashSet<MethodDefinition> seen = [.. roots];
        var waiting = new Queue<MethodDefinition>(seen);
        while (waiting.TryDequeue(out MethodDefinition? method))
        {
            IEnumerable<MethodReference> callees = method.Body.Instructions.Select(at => at.Operand).OfType<MethodReference>();
            foreach (MethodDefinition target in callees.SelectMany(Targets).Where(seen.Add))
            {
                waiting.Enqueue(target);
            }
        }

        return seen;
    }

    private static bool Inherits(TypeDefinition? type, TypeDefinition ancestor) =>
        type is not null && (type.FullName == ancestor.FullName
            || type.Interfaces.Any(implemented => implemented.InterfaceType.FullName == ancestor.FullName)
            || Inherits(type.BaseType?.Resolve(), ancestor));
}
