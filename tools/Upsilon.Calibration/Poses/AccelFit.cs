using MathNet.Numerics.LinearAlgebra;
using Upsilon.Navigation;

namespace Upsilon.Calibration;

/// <summary>
/// The M and b for which |M f − b| is gravity in every pose. Lengths cannot show a rotation, so M is symmetric: of all the
/// matrices that fit, the one that turns the axes least.
/// </summary>
/// <param name="Matrix">M.</param>
/// <param name="Bias">b, m/s².</param>
/// <param name="HasMisalignment">Whether the poses determine M's off-diagonal entries; if not, they are zero.</param>
/// <param name="Residuals">|M f − b| − g for each pose, m/s².</param>
/// <param name="ScaleSigmaPerResidual">The worst σ of a scale, per m/s² of noise in a pose.</param>
internal sealed record AccelFit(Mat3 Matrix, Vec3 Bias, bool HasMisalignment, double[] Residuals, double ScaleSigmaPerResidual)
{
    public const int ScaleUnknowns = 6, AllUnknowns = 9;

    // How many times the noise of one pose an unknown may have, all in units of g. The six faces give 0.7.
    private const double MaxDilution = 4;
    private const int Iterations = 12;

    /// <returns>Null if the poses do not point enough ways to determine even bias and scale.</returns>
    public static AccelFit? Of(IReadOnlyList<Vec3> forces, double gravity)
    {
        int unknowns = Dilution(forces, AllUnknowns) <= MaxDilution ? AllUnknowns : ScaleUnknowns;
        double dilution = Dilution(forces, unknowns);
        if (dilution > MaxDilution)
        {
            return null;
        }

        // Gauss–Newton in units of g, from M = I, which is percents away.
        Vec3[] measured = [.. forces.Select(force => force / gravity)];
        var (matrix, bias) = (Mat3.Identity, Vec3.Zero);
        for (int i = 0; i < Iterations; i++)
        {
            var jacobian = Jacobian(measured, [.. measured.Select(f => (matrix * f) - bias)], unknowns);
            double[] x = [.. jacobian.QR().Solve(Vector<double>.Build.DenseOfEnumerable(Errors())), 0, 0, 0];
            bias -= new Vec3(x[0], x[1], x[2]);
            matrix -= new Mat3(x[3], x[6], x[7], x[6], x[4], x[8], x[7], x[8], x[5]);
        }

        return new AccelFit(
            matrix, bias * gravity, unknowns == AllUnknowns, [.. Errors().Select(e => e * gravity)], dilution / gravity);

        IEnumerable<double> Errors() => measured.Select(f => ((matrix * f) - bias).Norm - 1);
    }

    private static double Dilution(IReadOnlyList<Vec3> forces, int unknowns)
    {
        if (forces.Count < unknowns)
        {
            return double.PositiveInfinity;
        }

        Vec3[] directions = [.. forces.Select(force => force.Normalized())];
        var jacobian = Jacobian(directions, directions, unknowns);
        var information = jacobian.TransposeThisAndMultiply(jacobian) + (1e-9 * Matrix<double>.Build.DenseIdentity(unknowns));
        return Math.Sqrt(information.Inverse().Diagonal().Maximum());
    }

    // The derivatives of |M f − b| by b, M's diagonal, and its xy, xz and yz entries.
    private static Matrix<double> Jacobian(Vec3[] measured, Vec3[] corrected, int unknowns) =>
        Matrix<double>.Build.DenseOfRowArrays(measured.Zip(corrected.Select(c => c.Normalized()), (f, u) => new[]
        {
            -u.X, -u.Y, -u.Z, u.X * f.X, u.Y * f.Y, u.Z * f.Z,
            (u.X * f.Y) + (u.Y * f.X), (u.X * f.Z) + (u.Z * f.X), (u.Y * f.Z) + (u.Z * f.Y),
        }[..unknowns]));
}
