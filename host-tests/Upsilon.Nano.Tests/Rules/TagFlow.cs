using System.Collections.Immutable;
using Mono.Cecil;
using Mono.Cecil.Cil;
using Mono.Cecil.Rocks;
using Upsilon.Bench.Cost;

namespace Upsilon.Nano.Tests.Rules;

/// <summary>The type that nanoCLR may have attached to a value. It obeys this tag where .NET obeys the instruction.</summary>
[Flags]
internal enum Tag
{
    None = 0,
    Signed = 1,

    /// <summary>Unsigned, and its top bit may be set.</summary>
    Unsigned = 2,

    /// <summary>Unsigned with the top bit clear, which is harmless until arithmetic sets it.</summary>
    SmallUnsigned = 4,
    Float = 8,
    Infinity = 16,

    /// <summary>Read through a pointer of another type: the bits are right and the tag is not.</summary>
    Reinterpreted = 32,

    /// <summary>The address of an array element. Unlike a variable, an element has no tag to overwrite.</summary>
    ElementAddress = 64,
}

/// <summary>A value on the evaluation stack. <paramref name="Inner"/> is what an array holds or an address points at.</summary>
internal readonly record struct Value(Tag Tag, TypeReference? Inner = null)
{
    public bool May(Tag tags) => (Tag & tags) != 0;
}

/// <summary>
/// Works out the tags on the stack before each instruction. A store to a local, field or element converts a value to the
/// declared type; an argument or a result keeps its tag, so those are followed from method to method.
/// </summary>
internal sealed class TagFlow
{
    private const Tag AnyUnsigned = Tag.Unsigned | Tag.SmallUnsigned;

    private readonly CodeSet _code;
    private readonly Dictionary<object, Tag> _passed = [];
    private bool _changed;

    public TagFlow(CodeSet code)
    {
        _code = code;
        code.Bodies.ToList().ForEach(method => method.Body.SimplifyMacros());
        do
        {
            _changed = false;
            code.Bodies.ToList().ForEach(Follow);
        }
        while (_changed);
    }

    /// <summary>The stack before each reachable instruction; its top is last.</summary>
    public Dictionary<Instruction, ImmutableArray<Value>> Before { get; } = [];

    /// <summary>A value freshly loaded from a place of this type.</summary>
    public static Value Of(TypeReference type) => type switch
    {
        RequiredModifierType or OptionalModifierType or PinnedType => Of(((TypeSpecification)type).ElementType),
        ArrayType or ByReferenceType or PointerType => new(Tag.None, ((TypeSpecification)type).ElementType),
        { MetadataType: MetadataType.UInt32 or MetadataType.UInt64 } => new(Tag.Unsigned),
        { MetadataType: MetadataType.Single or MetadataType.Double } => new(Tag.Float),
        { IsPrimitive: true } => new(Tag.Signed),
        { IsValueType: true } when type.Resolve() is { IsEnum: true } definition => Of(definition.GetEnumUnderlyingType()),
        _ => default,
    };

    /// <summary>Whether an <c>ldind</c> or <c>stind</c> takes its target for another kind or size of number.</summary>
    public static bool Reinterprets(Instruction at, Value address)
    {
        string? declared = address.Inner?.MetadataType switch
        {
            MetadataType.Single => "r4",
            MetadataType.Double => "r8",
            MetadataType.Int32 or MetadataType.UInt32 => "i4",
            MetadataType.Int64 or MetadataType.UInt64 => "i8",
            _ => null,
        };
        return declared is not null && declared != at.OpCode.Name["ldind.".Length..].Replace('u', 'i');
    }

    /// <summary>The right operand of a binary instruction, if it is an integer constant.</summary>
    public static long? ConstantOperand(Instruction at) =>
        (at.Previous.OpCode.Code == Code.Conv_I8 ? at.Previous.Previous : at.Previous).Operand switch
        {
            int constant => constant,
            long constant => constant,
            _ => null,
        };

    /// <summary>How many values an instruction takes from the stack.</summary>
    public static int Pops(Instruction at, int depth) => at.OpCode.StackBehaviourPop switch
    {
        StackBehaviour.Pop0 => 0,
        StackBehaviour.Varpop when at.Operand is IMethodSignature callee => callee.Parameters.Count
            + (callee.HasThis && at.OpCode.Code != Code.Newobj ? 1 : 0) + (at.OpCode.Code == Code.Calli ? 1 : 0),
        StackBehaviour.PopAll or StackBehaviour.Varpop => depth,
        var behaviour => behaviour.ToString().Split('_').Length,
    };

    private void Follow(MethodDefinition method)
    {
        var waiting = new Queue<Instruction>();
        HashSet<Instruction> visited = [];
        void Reach(Instruction at, ImmutableArray<Value> stack)
        {
            bool known = Before.TryGetValue(at, out ImmutableArray<Value> old);
            Before[at] = known ? [.. old.Zip(stack, (a, b) => new Value(a.Tag | b.Tag, a.Inner ?? b.Inner))] : stack;
            if (visited.Add(at) || !Before[at].SequenceEqual(old))
            {
                waiting.Enqueue(at);
            }
        }

        Reach(method.Body.Instructions[0], []);
        foreach (ExceptionHandler handler in method.Body.ExceptionHandlers)
        {
            Reach(handler.HandlerStart, handler.HandlerType == ExceptionHandlerType.Finally ? [] : [default]);
            Reach(handler.FilterStart ?? handler.HandlerStart, [default]);
        }

        while (waiting.TryDequeue(out Instruction? at))
        {
            ImmutableArray<Value> stack = Before[at];
            int kept = stack.Length - Pops(at, stack.Length);
            stack = [.. stack[..kept], .. Pushed(method, at, stack[kept..])];
            foreach (Instruction target in Instrumenter.Targets(at))
            {
                Reach(target, stack);
            }

            if (at.OpCode.FlowControl is not (FlowControl.Branch or FlowControl.Return or FlowControl.Throw))
            {
                Reach(at.Next, stack);
            }
        }
    }

    private Value[] Pushed(MethodDefinition method, Instruction at, ImmutableArray<Value> taken)
    {
        if (CostModel.Callee(at) is { } callee)
        {
            return Call(callee, at, taken);
        }

        if (at.OpCode.Code == Code.Ret && taken.Length == 1)
        {
            Pass(method, taken[0]);
        }

        return at.OpCode.StackBehaviourPush switch
        {
            StackBehaviour.Push0 => [],
            StackBehaviour.Push1_push1 => [taken[0], taken[0]],
            _ => [Result(at, taken.FirstOrDefault())],
        };
    }

    private Value[] Call(MethodReference callee, Instruction at, ImmutableArray<Value> arguments)
    {
        Value result = at.OpCode.Code == Code.Newobj ? default : Of(callee.ReturnType);
        foreach (MethodDefinition target in callee.DeclaringType.IsArray ? [] : _code.Targets(callee))
        {
            foreach (ParameterDefinition parameter in target.Parameters)
            {
                Pass(parameter, arguments[^(target.Parameters.Count - parameter.Index)]);
            }

            result = WithPassed(result, target);
        }

        return at.OpCode.Code == Code.Newobj || callee.ReturnType.GetElementType().MetadataType != MetadataType.Void
            || callee.ReturnType.IsPointer ? [result] : [];
    }

    private void Pass(object place, Value value)
    {
        Tag old = _passed.GetValueOrDefault(place);
        _passed[place] = old | (value.Tag & AnyUnsigned);
        _changed |= _passed[place] != old;
    }

    private Value WithPassed(Value declared, object place) =>
        declared with { Tag = declared.Tag | _passed.GetValueOrDefault(place) };

    // An operation's result has the tag of its left operand.
    private Value Result(Instruction at, Value left) => (at.OpCode.Code, at.Operand) switch
    {
        (Code.Ldc_R4, float constant) => new(float.IsInfinity(constant) ? Tag.Float | Tag.Infinity : Tag.Float),
        (Code.Ldc_R8, double constant) => new(double.IsInfinity(constant) ? Tag.Float | Tag.Infinity : Tag.Float),
        (Code.Ldarg, ParameterDefinition argument) => WithPassed(Of(argument.ParameterType), argument),
        (Code.Ldloc, VariableDefinition local) => Of(local.VariableType),
        (Code.Ldfld or Code.Ldsfld, FieldReference field) => Of(field.FieldType),
        (Code.Ldarga, ParameterDefinition argument) => new(Tag.None, argument.ParameterType),
        (Code.Ldloca, VariableDefinition local) => new(Tag.None, local.VariableType),
        (Code.Ldflda or Code.Ldsflda, FieldReference field) => new(Tag.None, field.FieldType),
        (Code.Ldelema, TypeReference element) => new(Tag.ElementAddress, element),
        (Code.Newarr, TypeReference element) => new(Tag.None, element),
        (Code.Castclass or Code.Isinst or Code.Unbox_Any or Code.Ldobj, TypeReference type) => Of(type),
        ( >= Code.Ldind_I1 and <= Code.Ldind_Ref, _) when Reinterprets(at, left) => new(Tag.Reinterpreted),
        ((>= Code.Ldind_I1 and <= Code.Ldind_Ref) or (>= Code.Ldelem_I1 and <= Code.Ldelem_Ref), _) =>
            left.Inner is null ? default : Of(left.Inner),
        (Code.Conv_R4 or Code.Conv_R8 or Code.Conv_R_Un, _) => new(Tag.Float),
        (Code.Conv_U4, _) => new(Tag.Unsigned),
        (Code.Conv_U8 or Code.Ldlen, _) => new(Tag.SmallUnsigned),
        (Code.Conv_U or Code.Conv_I, _) => left,
        (Code.And, _) when left.May(AnyUnsigned) && ConstantOperand(at) >= 0 => new(Tag.SmallUnsigned),
        (Code.Shr_Un, _) when left.May(AnyUnsigned) && ConstantOperand(at) >= 1 => new(Tag.SmallUnsigned),
        (Code.And or Code.Shr or Code.Shr_Un or Code.Rem or Code.Rem_Un or Code.Div_Un, _) => left,
        (Code.Add or Code.Sub or Code.Mul or Code.Div or Code.Or or Code.Xor or Code.Shl or Code.Neg or Code.Not, _) =>
            left.May(AnyUnsigned) ? new(Tag.Unsigned) : left,
        _ => new(Tag.Signed),
    };
}
