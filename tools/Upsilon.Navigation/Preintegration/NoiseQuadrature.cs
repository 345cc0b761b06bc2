using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;
using Lanes = System.Runtime.Intrinsics.Vector256<double>;
using Simd = System.Runtime.Intrinsics.Vector256;

namespace Upsilon.Navigation;

/// <summary>
/// Σ and J for noise that is white within a sample, as integrals instead of a recursion. Moved back to the window's start,
/// errors have an identity transition, and noise at time t enters through M(t), with q = p − t v:
/// <code>
/// M = [ R    0   ]     J = −C ∫M dt,   Σ = C (∫M Q Mᵀ dt) Cᵀ
///     [ v^R  R   ]
///     [ q^R  −tR ]     where C carries an error from the start to the end.
/// </code>
/// The four Gauss–Legendre nodes of an interval sit in the four SIMD lanes, which are added up only when a window closes.
/// </summary>
internal sealed class NoiseQuadrature(ImuNoise noise)
{
    /// <summary>Up to this angle in one interval, rad, the rule and the callers' short series are exact to about 1e-12.</summary>
    public const double MaxAngle = 0.05;

    private readonly Lanes3 _gyroVariance = Lanes3.All(noise.GyroDensity.Scale(noise.GyroDensity));
    private readonly Lanes3 _accelVariance = Lanes3.All(noise.AccelDensity.Scale(noise.AccelDensity));

    // The rows of M's gyro columns at the current nodes.
    private Rows _m;

    // ∫ of those rows and of t R; lower triangles of ∫M Qg Mᵀ and of ∫tⁿ R Qa Rᵀ for n = 0, 1, 2.
    private Rows _integral;
    private ThreeRows _timedRotation;
    private GyroSums _gyroSums;
    private AccelSums _accelSums;

    /// <summary>The nodes, as fractions of an interval.</summary>
    public static Lanes Nodes => Simd.Create(0.06943184420297371, 0.33000947820757187, 0.6699905217924281, 0.9305681557970263);

    /// <summary>The weights of the nodes, which add up to 1.</summary>
    public static Lanes Weights => Simd.Create(0.17392742256872692, 0.3260725774312731, 0.3260725774312731, 0.17392742256872692);

    public void Reset() => (_integral, _timedRotation, _gyroSums, _accelSums) = (default, default, default, default);

    /// <summary>Adds an interval in which rate and force are constant in the body frame.</summary>
    /// <param name="rotation">R at its start.</param>
    /// <param name="velocity">v at its start.</param>
    /// <param name="position">p at its start.</param>
    /// <param name="time">t at its start.</param>
    /// <param name="rate">ω, in the frame of the window's start.</param>
    /// <param name="force">a at its start, in the frame of the window's start.</param>
    /// <param name="dt">Its length.</param>
    public void AddHeld(in Mat3 rotation, in Vec3 velocity, in Vec3 position, double time, in Vec3 rate, in Vec3 force, double dt)
    {
        // kₘ = sᵐ cₘ(|ω|s), so that sᵐ Γₘ(ω s) = sᵐ/m! + kₘ₊₁ ω^ + kₘ₊₂ ω^².
        double rateSquared = rate.SquaredNorm;
        Lanes s = Nodes * dt, s2 = s * s, halfS2 = s2 * 0.5, x = s2 * rateSquared;
        Lanes k3 = s2 * s * (Simd.Create(1.0 / 6) - x * (Simd.Create(1.0 / 120) - x * (1.0 / 5040)));
        Lanes k4 = s2 * s2 * (Simd.Create(1.0 / 24) - x * (Simd.Create(1.0 / 720) - x * (1.0 / 40320)));
        Lanes k1 = s - k3 * rateSquared, k2 = halfS2 - k4 * rateSquared;

        TurnRows(rotation, rate, k1, k2);
        Vec3 once = rate.Cross(force), twice = rate.Cross(once);
        Lanes3 v = Lanes3.All(velocity).Plus(force, s).Plus(once, k2).Plus(twice, k3);
        Lanes3 p = Lanes3.All(position).Plus(velocity, s).Plus(force, halfS2).Plus(once, k3).Plus(twice, k4);
        Lanes t = s + Simd.Create(time);
        CrossRows(v, 3);
        CrossRows(p.Plus(v, -t), 6);

        Lanes weight = Weights * dt;
        AddGyro(weight);
        AddAccel(weight, t);
    }

    /// <summary>Σ and J of the window that ends at <paramref name="increment"/>, perturbed on the right.</summary>
    public (Matrix<double> Covariance, Matrix<double> BiasJacobian) Finish(in ExtendedPose increment, double seconds)
    {
        var sums = Matrix<double>.Build.Dense(9, 9);
        for (int row = 0, n = 0; row < 9; row++)
        {
            for (int column = 0; column <= row; column++)
            {
                sums[row, column] = sums[column, row] = Simd.Sum(_gyroSums[n++]);
            }
        }

        Mat3 cross = -AccelMoment(1);
        sums += Blocks.Matrix(3, default, default, default, default, AccelMoment(0), cross, default, cross, AccelMoment(2));
        var integral = Blocks.Matrix(
            2,
            Sum(_integral[..3]), default,
            Sum(_integral[3..6]), Sum(_integral[..3]),
            Sum(_integral[6..]), -Sum(_timedRotation));

        var toEnd = increment.Transition(seconds);
        return (Blocks.Congruence(toEnd, sums), -(toEnd * integral));
    }

    private static Mat3 Sum(ReadOnlySpan<Lanes3> rows) => new(rows[0].Sum(), rows[1].Sum(), rows[2].Sum());

    // The rows of u^ A are cross products down A's columns.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Mat3 SkewTimes(in Vec3 u, in Mat3 a) =>
        new(a.Row2 * u.Y - a.Row1 * u.Z, a.Row0 * u.Z - a.Row2 * u.X, a.Row1 * u.X - a.Row0 * u.Y);

    // R(s) = (I + k₁ ω^ + k₂ ω^²) R
    private void TurnRows(in Mat3 rotation, in Vec3 rate, Lanes k1, Lanes k2)
    {
        Mat3 once = SkewTimes(rate, rotation), twice = SkewTimes(rate, once);
        _m[0] = Lanes3.All(rotation.Row0).Plus(once.Row0, k1).Plus(twice.Row0, k2);
        _m[1] = Lanes3.All(rotation.Row1).Plus(once.Row1, k1).Plus(twice.Row1, k2);
        _m[2] = Lanes3.All(rotation.Row2).Plus(once.Row2, k1).Plus(twice.Row2, k2);
    }

    // u^ R(s)
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void CrossRows(in Lanes3 u, int first)
    {
        _m[first] = _m[2] * u.Y - _m[1] * u.Z;
        _m[first + 1] = _m[0] * u.Z - _m[2] * u.X;
        _m[first + 2] = _m[1] * u.X - _m[0] * u.Y;
    }

    private void AddGyro(Lanes weight)
    {
        Lanes3 variance = _gyroVariance * weight;
        for (int row = 0, n = 0; row < 9; row++)
        {
            _integral[row] = _integral[row].Plus(_m[row], weight);
            Lanes3 weighted = _m[row].Scale(variance);
            for (int column = 0; column <= row; column++, n++)
            {
                _gyroSums[n] = weighted.AddDot(_m[column], _gyroSums[n]);
            }
        }
    }

    private void AddAccel(Lanes weight, Lanes t)
    {
        Lanes3 variance = _accelVariance * weight;
        Lanes timedWeight = weight * t, t2 = t * t;
        for (int row = 0, n = 0; row < 3; row++)
        {
            _timedRotation[row] = _timedRotation[row].Plus(_m[row], timedWeight);
            Lanes3 weighted = _m[row].Scale(variance);
            for (int column = 0; column <= row; column++, n += 3)
            {
                Lanes entry = weighted.AddDot(_m[column], Lanes.Zero);
                _accelSums[n] += entry;
                _accelSums[n + 1] += entry * t;
                _accelSums[n + 2] += entry * t2;
            }
        }
    }

    private Mat3 AccelMoment(int power)
    {
        return new Mat3(Entry(0), Entry(1), Entry(3), Entry(1), Entry(2), Entry(4), Entry(3), Entry(4), Entry(5));

        double Entry(int n) => Simd.Sum(_accelSums[3 * n + power]);
    }

    [InlineArray(9)]
    private struct Rows
    {
        private Lanes3 _first;
    }

    [InlineArray(3)]
    private struct ThreeRows
    {
        private Lanes3 _first;
    }

    [InlineArray(45)]
    private struct GyroSums
    {
        private Lanes _first;
    }

    [InlineArray(18)]
    private struct AccelSums
    {
        private Lanes _first;
    }
}
