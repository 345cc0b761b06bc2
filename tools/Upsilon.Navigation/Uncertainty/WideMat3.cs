using System.Runtime.CompilerServices;
using Row = System.Runtime.Intrinsics.Vector256<double>;
using Simd = System.Runtime.Intrinsics.Vector256;

namespace Upsilon.Navigation;

/// <summary>
/// A <see cref="Mat3"/> with each row in one SIMD register, fourth lane zero, for long chains of block products.
/// </summary>
[method: MethodImpl(MethodImplOptions.AggressiveInlining)]
internal readonly record struct WideMat3(Row Row0, Row Row1, Row Row2)
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static implicit operator WideMat3(in Mat3 a) => new(Widen(a.Row0), Widen(a.Row1), Widen(a.Row2));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WideMat3 operator +(in WideMat3 a, in WideMat3 b) => new(a.Row0 + b.Row0, a.Row1 + b.Row1, a.Row2 + b.Row2);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WideMat3 operator *(in WideMat3 a, double scale) => new(a.Row0 * scale, a.Row1 * scale, a.Row2 * scale);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WideMat3 operator *(in WideMat3 a, in WideMat3 b) => new(b.Mix(a.Row0), b.Mix(a.Row1), b.Mix(a.Row2));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public WideMat3 Transpose() => new(
        Simd.Create(Row0[0], Row1[0], Row2[0], 0),
        Simd.Create(Row0[1], Row1[1], Row2[1], 0),
        Simd.Create(Row0[2], Row1[2], Row2[2], 0));

    public Mat3 Narrow() => new(Row0[0], Row0[1], Row0[2], Row1[0], Row1[1], Row1[2], Row2[0], Row2[1], Row2[2]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Row Widen(Vec3 v) => Simd.Create(v.X, v.Y, v.Z, 0);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Row Mix(in Row weights) => Row0 * weights[0] + Row1 * weights[1] + Row2 * weights[2];
}
