using Upsilon.Nano.Tests.Rules;

namespace Upsilon.Nano.Tests;

/// <summary>Marks a specimen that must break this rule, and no other.</summary>
[AttributeUsage(AttributeTargets.Class)]
internal sealed class BreaksAttribute(Rule rule) : Attribute
{
    public Rule Rule { get; } = rule;
}

#pragma warning disable // Bad on purpose.

/// <summary>One small class for each way of breaking a rule; those without a mark must pass. The loop is <c>Step</c>.</summary>
internal static unsafe class Specimens
{
    [Breaks(Rule.DoublePrecision)] class DoubleLiteral { float F(float x) => (float)(x * 0.1); }
    [Breaks(Rule.DoublePrecision)] class DoubleField { double[] _sums; }
    [Breaks(Rule.DoublePrecision)] class SingleMath { float F(float x) => Math.Abs(x); }
    [Breaks(Rule.DoublePrecision)] class UnsignedToFloat { float F(uint x) => x; }

    [Breaks(Rule.Allocation)] class NewObject { object Step() => new object(); }
    [Breaks(Rule.Allocation)] class NewArray { byte[] Step() => new byte[4]; }
    [Breaks(Rule.Allocation)] class Literal { string Step() => "ready"; }
    [Breaks(Rule.Allocation)] class Boxing { object Step(int x) => x; }
    [Breaks(Rule.Allocation)] class Params { void Step(int x) => F(x, x); void F(params int[] xs) { } }
    [Breaks(Rule.Allocation)] class Delegate { Action Step() => F; void F() { } }
    [Breaks(Rule.Allocation)] class GetBytes { byte[] Step(float x) => BitConverter.GetBytes(x); }
    [Breaks(Rule.Allocation)] class Throwing { void Step() => throw new InvalidOperationException(); }
    [Breaks(Rule.Allocation)] class StructLocal { void Step() { Pair p = default; F(ref p); } void F(ref Pair p) { } }
    [Breaks(Rule.Allocation)] class StructArgument { float Step(Pair p) => p.X; }
    [Breaks(Rule.Allocation)] class StructFieldCopy { Pair _a, _b; void Step() => _a = _b; }
    [Breaks(Rule.Allocation)] class StructElementCopy { void Step(Pair[] ps) => ps[0] = ps[1]; }
    [Breaks(Rule.Allocation)] class InACatch { void Step() { try { Step(); } catch { F(); } } object F() => new int[1]; }

    [Breaks(Rule.Allocation)]
    class BehindAnInterface
    {
        interface IPart { object Make(); }
        class Part : IPart { object IPart.Make() => new int[1]; }
        object Step(IPart part) => part.Make();
    }

    [Breaks(Rule.Allocation)]
    class BehindAnOverride
    {
        class Base { public virtual object Make() => null; }
        class Derived : Base { public override object Make() => new int[1]; }
        object Step(Base part) => part.Make();
    }

    [Breaks(Rule.Generics)] class GenericField { List<int> _list; }
    [Breaks(Rule.Generics)] class GenericClass { class Box<T> { } }
    [Breaks(Rule.Generics)] class GenericMethod { void F<T>() { } }
    [Breaks(Rule.Generics)] class GenericCall { void F(int[] xs) => Array.Reverse(xs); }
    [Breaks(Rule.RectangularArray)] class Rectangular { float F(float[,] m) => m[0, 0]; }
    [Breaks(Rule.UnsupportedInstruction)] class Stackalloc { int F(int n) { byte* p = stackalloc byte[n]; return *p; } }
    [Breaks(Rule.UnsupportedInstruction)] class FunctionPointer { int F(delegate*<int> f) => f(); }
    [Breaks(Rule.DefaultInterfaceMethod)] class DefaultMethod { interface IPart { int F() => 1; } }
    [Breaks(Rule.Pinning)] class Fixed { int F(byte[] bytes) { fixed (byte* p = bytes) { return *p; } } }
    [Breaks(Rule.EnumName)] class EnumToString { string F(DayOfWeek day) => day.ToString(); }
    [Breaks(Rule.EnumName)] class EnumInFormat { string F(DayOfWeek day) => string.Format("{0}", day); }
    [Breaks(Rule.CheckedArithmetic)] class CheckedSum { int F(int a, int b) => checked(a + b); }
    [Breaks(Rule.CheckedArithmetic)] class CheckedCast { byte F(int a) => checked((byte)a); }

    [Breaks(Rule.StaticInitialiserOrder)]
    class ForeignStatic
    {
        static class Other { public static int Size = 3; }
        static int _size = Twice();
        static int Twice() => 2 * Other.Size;
    }

    [Breaks(Rule.FloatGreater)] class Greater { bool F(float a, float b) => a > b; }
    [Breaks(Rule.FloatGreater)] class GreaterOrEqual { bool F(float a, float b) => a >= b; }
    [Breaks(Rule.FloatGreater)] class IfGreater { int _n; void F(float[] a) { if (a[0] > a[1]) _n++; } }
    [Breaks(Rule.FloatGreater)] class IfGreaterOrEqual { int _n; void F(ref float a, ref float b) { if (a >= b) _n++; } }
    [Breaks(Rule.FloatGreater)] class IfNotGreater { int _n; void F(int a, int b) { if (!((float)a > b)) _n++; } }
    [Breaks(Rule.FloatGreater)] class IfNotGreaterOrEqual { int _n; void F(float a) { if (!(a * a >= 1)) _n++; } }
    [Breaks(Rule.InfinityComparison)] class Infinite { bool F(float a) => a == float.PositiveInfinity; }

    [Breaks(Rule.UnsignedTag)] class CastThenShift { int F(uint u) => (int)u >> 4; }
    [Breaks(Rule.UnsignedTag)] class CastThenRemainder { int F(uint[] u) => (int)u[0] % 7; }
    [Breaks(Rule.UnsignedTag)] class CastThenWiden { long F(uint a, uint b) => (int)(a - b); }
    [Breaks(Rule.UnsignedTag)] class WidenThenSubtract { float F(uint u, long x) => u - x; }
    [Breaks(Rule.UnsignedTag)] class ByteInTopLane { long F(byte b) => ((long)b << 56) >> 48; }
    [Breaks(Rule.UnsignedTag)] class ThroughArgument { int F(int x) => x >> 4; int G(int x) => F(x); int H(uint u) => G((int)u); }
    [Breaks(Rule.UnsignedTag)] class ThroughResult { long F(ulong u) => Now(u) >> 1; long Now(ulong u) => (long)u; }
    [Breaks(Rule.UnsignedTag)] class ThroughOut { void F(uint u, out int x) => x = (int)u; }
    [Breaks(Rule.UnsignedTag)] class ThroughOneBranch { int F(bool b, int x, uint u) => (b ? x : (int)u) >> 4; }
    [Breaks(Rule.Reinterpretation)] class BitsShifted { int F(float x) => *(int*)&x >> 23; }
    [Breaks(Rule.Reinterpretation)] class BitsReturned { float F(int bits) => *(float*)&bits; }
    [Breaks(Rule.Reinterpretation)] class BitsStored { float F(float x, int bits) { *(int*)&x = bits; return x; } }
    [Breaks(Rule.Reinterpretation)] class PointerArithmetic { int F(int* p) => p[1]; }

    class LessThan
    {
        int _n;
        bool F(float a, float b) => a < b || a <= 1 || a == b;
        bool G(float a, float b) => a <= b;
        void H(float a, float b) { if (!(a < b)) _n++; if (a <= b) _n++; if (!(a <= 2)) _n++; if (_n > 3) _n = 0; }
    }

    class HarmlessUnsigned
    {
        int _signed;
        byte Top(uint crc) => (byte)((int)crc >> 24);
        long Widened(uint u) => (long)u >> 3;
        float Masked(uint u) => (int)(u & 0xFFFF);
        int Stored(uint u) { _signed = (int)u; return _signed >> 4; }
        int Narrowed(ulong u) => (int)u >> 4;
    }

    class FreeOfAllocation
    {
        readonly int[] _scratch = new int[1];
        static readonly float[] Table = { 1, 2, 3 };
        Pair _pair;

        int Step(float x, float[][] rows, in Pair pair, DayOfWeek day)
        {
            foreach (float entry in Table) x += entry + pair.X + _pair.X + rows[0][(int)day];
            try { Array.Copy(Table, rows[0], 3); } finally { _scratch[0] = *(int*)&x; }
            return _scratch[0] >> 23;
        }

        string NeverCalledByStep() => "fine";
    }

    struct Pair { public float X, Y; }
}
