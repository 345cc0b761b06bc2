using System.Collections.Immutable;
using Mono.Cecil;
using Mono.Cecil.Cil;
using Upsilon.Bench.Cost;

namespace Upsilon.Nano.Tests.Rules;

/// <summary>
/// Catches, while code runs on the desktop, the float faults that depend on values: on nanoCLR a division by zero throws, and
/// a conversion out of range wraps. Public because watched code calls it from an assembly of its own.
/// </summary>
public static class FloatWatch
{
    [ThreadStatic]
    private static SortedSet<string>? _seen;

    public static void Divisor(float divisor, string place) => Note(divisor == 0, $"{place} divided by zero");

    public static void Converted(float value, float min, float end, string place) =>
        Note(!(value > min - 1.0 && value < end), $"{place} converted a float that is out of range");

    /// <summary>Puts a check before each float division, and each conversion of a float to an integer.</summary>
    internal static void Insert(ModuleDefinition module, CodeSet code)
    {
        var flow = new TagFlow(code);
        Instruction Call(string name) =>
            Instruction.Create(OpCodes.Call, module.ImportReference(typeof(FloatWatch).GetMethod(name)));
        foreach (MethodDefinition method in code.Bodies)
        {
            foreach (Instruction at in method.Body.Instructions.ToList())
            {
                if (!flow.Before.TryGetValue(at, out ImmutableArray<Value> stack) || !stack.LastOrDefault().May(Tag.Float))
                {
                    continue;
                }

                Instruction[] value = [Instruction.Create(OpCodes.Dup), Instruction.Create(OpCodes.Conv_R4)];
                var place = Instruction.Create(OpCodes.Ldstr, Instrumenter.AccountName(method));
                if (at.OpCode.Code is Code.Div or Code.Rem)
                {
                    Instrumenter.InsertAt(method.Body, at, [.. value, place, Call(nameof(Divisor))]);
                }
                else if (Range(at.OpCode.Code) is var (min, end))
                {
                    Instruction[] range = [Instruction.Create(OpCodes.Ldc_R4, min), Instruction.Create(OpCodes.Ldc_R4, end)];
                    Instrumenter.InsertAt(method.Body, at, [.. value, .. range, place, Call(nameof(Converted))]);
                }
            }
        }
    }

    /// <summary>What watched code did wrong during the action.</summary>
    internal static SortedSet<string> During(Action action)
    {
        _seen = new(StringComparer.Ordinal);
        action();
        return _seen;
    }

    private static void Note(bool wrong, string what)
    {
        if (wrong)
        {
            _seen!.Add(what);
        }
    }

    private static (float Min, float End)? Range(Code conversion) => conversion switch
    {
        Code.Conv_I1 => (sbyte.MinValue, 128f),
        Code.Conv_U1 => (0f, 256f),
        Code.Conv_I2 => (short.MinValue, 32768f),
        Code.Conv_U2 => (0f, 65536f),
        Code.Conv_I4 => (int.MinValue, 2147483648f),
        Code.Conv_U4 => (0f, 4294967296f),
        Code.Conv_I8 => (long.MinValue, -(float)long.MinValue),
        Code.Conv_U8 => (0f, -(float)long.MinValue),
        _ => null,
    };
}
