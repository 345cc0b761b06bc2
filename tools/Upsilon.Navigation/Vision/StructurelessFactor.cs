using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace Upsilon.Navigation;

/// <summary>
/// One landmark seen from several states, as a factor on the states alone. Triangulate it at the current states, then eliminate
/// it by <see cref="ProjectNullSpace"/> or <see cref="SchurComplement"/>, which carry the same information. States are in one
/// Cartesian frame, one for each observation, and perturbed as X Exp(ξ), so each has nine columns of which velocity's are zero.
/// </summary>
public sealed class StructurelessFactor
{
    private const int MaxObservations = 1000;

    // Rays that spread by less than this many times the image noise say nothing reliable about depth.
    private const double MinParallaxSigmas = 3;

    private readonly CameraMount _camera;
    private readonly ImagePoint[] _observations;
    private readonly double _sigma;

    /// <summary>A factor for one track.</summary>
    /// <param name="camera">Where the camera sits.</param>
    /// <param name="observations">From 2 to 1,000.</param>
    /// <param name="sigma">The noise of each image coordinate: pixels divided by the focal length.</param>
    public StructurelessFactor(CameraMount camera, IEnumerable<ImagePoint> observations, double sigma)
    {
        ArgumentNullException.ThrowIfNull(observations);
        Require.Finite(camera.PositionInBody, nameof(camera));
        (_camera, _observations, _sigma) = (camera, [.. observations.Take(MaxObservations + 1)], Require.Positive(sigma));
        if (_observations.Length is < 2 or > MaxObservations || !_observations.All(point => double.IsFinite(point.X + point.Y)))
        {
            throw new ArgumentException($"A track needs from 2 to {MaxObservations} finite image points.", nameof(observations));
        }
    }

    /// <summary>
    /// The landmark with the least reprojection error; null if there is too little parallax or it is behind a camera.
    /// </summary>
    public Vec3? Triangulate(IReadOnlyList<ExtendedPose> states)
    {
        RequireOnePerObservation(states);
        if (NearestToRays(states) is not { } landmark)
        {
            return null;
        }

        for (int pass = 0; pass < 30; pass++)
        {
            Mat3 normal = Mat3.Zero;
            Vec3 gradient = Vec3.Zero;
            for (int i = 0; i < states.Count; i++)
            {
                var (error, byBody, _, depth) = Project(states[i], landmark, i);
                if (!(depth > 0))
                {
                    return null;
                }

                Mat3 transposed = states[i].Rotation.Matrix * byBody.Transpose();
                (normal, gradient) = (normal + transposed * transposed.Transpose(), gradient + transposed * error);
            }

            Vec3 step = normal.Inverse() * gradient;
            if (step.Dot(gradient) <= 1e-14 * _sigma * _sigma)
            {
                return landmark;
            }

            landmark -= step;
        }

        return null;
    }

    /// <summary>
    /// The 2n reprojection errors, predicted less observed, with a Jacobian for each state and a last one, 2n×3, for the
    /// landmark.
    /// </summary>
    public LinearizedFactor Reproject(IReadOnlyList<ExtendedPose> states, Vec3 landmark)
    {
        var (residual, byStates, byLandmark) = Stack(states, landmark);
        return new(residual, FactorNoise.Isotropic(residual.Count, _sigma), [.. PerState(byStates), byLandmark]);
    }

    /// <summary>The 2n − 3 combinations of the errors that the landmark cannot change, with a Jacobian for each state.</summary>
    public LinearizedFactor ProjectNullSpace(IReadOnlyList<ExtendedPose> states, Vec3 landmark)
    {
        var (residual, byStates, byLandmark) = Stack(states, landmark);
        Matrix<double> basis = byLandmark.QR(QRMethod.Full).Q.SubMatrix(0, residual.Count, 3, residual.Count - 3).Transpose();

        // A state has only its own two rows.
        Matrix<double>[] jacobians = [.. Enumerable.Range(0, states.Count).Select(
            i => basis.SubMatrix(0, basis.RowCount, 2 * i, 2) * byStates.SubMatrix(2 * i, 2, 9 * i, 9))];
        return new(basis * residual, FactorNoise.Isotropic(basis.RowCount, _sigma), jacobians);
    }

    /// <summary>
    /// The normal equations with the landmark eliminated. With δ the 9n stacked changes of the states, χ² becomes
    /// ChiSquare + 2 Gradientᵀδ + δᵀ Information δ.
    /// </summary>
    public (Matrix<double> Information, Vector<double> Gradient, double ChiSquare) SchurComplement(
        IReadOnlyList<ExtendedPose> states, Vec3 landmark)
    {
        var (r, f, e) = Stack(states, landmark);
        Matrix<double> explained = e * e.TransposeThisAndMultiply(e).Solve(e.Transpose());
        Matrix<double> weight = (Matrix<double>.Build.DenseIdentity(r.Count) - explained) / (_sigma * _sigma);
        return (Blocks.Congruence(f.Transpose(), weight), f.TransposeThisAndMultiply(weight * r), r * (weight * r));
    }

    private static IEnumerable<Matrix<double>> PerState(Matrix<double> stacked) =>
        Enumerable.Range(0, stacked.ColumnCount / 9).Select(i => stacked.SubMatrix(0, stacked.RowCount, 9 * i, 9));

    private void RequireOnePerObservation(IReadOnlyList<ExtendedPose> states)
    {
        ArgumentNullException.ThrowIfNull(states);
        if (states.Count != _observations.Length)
        {
            throw new ArgumentException($"Expected {_observations.Length} states, not {states.Count}.", nameof(states));
        }
    }

    private Vec3? NearestToRays(IReadOnlyList<ExtendedPose> states)
    {
        Mat3 normal = Mat3.Zero;
        Vec3 right = Vec3.Zero, first = Vec3.Zero;
        double parallax = 0;
        for (int i = 0; i < states.Count; i++)
        {
            Vec3 ray =
                states[i].Rotation * _camera.BodyFromCamera * new Vec3(_observations[i].X, _observations[i].Y, 1).Normalized();
            Vec3 centre = states[i].Position - states[0].Position + states[i].Rotation * _camera.PositionInBody;
            Mat3 across = Mat3.Identity - Mat3.Outer(ray, ray);
            first = i == 0 ? ray : first;
            (normal, right, parallax) = (normal + across, right + across * centre, Math.Max(parallax, first.Cross(ray).Norm));
        }

        return parallax >= MinParallaxSigmas * _sigma ? states[0].Position + normal.Inverse() * right : null;
    }

    private (Vector<double> Residual, Matrix<double> ByStates, Matrix<double> ByLandmark) Stack(
        IReadOnlyList<ExtendedPose> states, Vec3 landmark)
    {
        RequireOnePerObservation(states);
        int rows = 2 * states.Count;
        var residual = Vector<double>.Build.Dense(rows);
        Matrix<double> byStates = Matrix<double>.Build.Dense(rows, 9 * states.Count);
        Matrix<double> byLandmark = Matrix<double>.Build.Dense(rows, 3);
        for (int i = 0; i < states.Count; i++)
        {
            var (error, byBody, inBody, depth) = Project(states[i], landmark, i);
            if (!(depth > 0))
            {
                throw new ArgumentException($"The landmark is not in front of camera {i}.", nameof(landmark));
            }

            Mat3 byRotation = byBody * Mat3.Skew(inBody), byWorld = byBody * states[i].Rotation.Inverse().Matrix;
            for (int axis = 0; axis < 2; axis++)
            {
                residual[2 * i + axis] = error[axis];
                for (int k = 0; k < 3; k++)
                {
                    byStates[2 * i + axis, 9 * i + k] = byRotation[axis, k];
                    byStates[2 * i + axis, 9 * i + 6 + k] = -byBody[axis, k];
                    byLandmark[2 * i + axis, k] = byWorld[axis, k];
                }
            }
        }

        return (residual, byStates, byLandmark);
    }

    /// <summary>One image error and its derivative by the landmark's body coordinates; the third rows are zero.</summary>
    private (Vec3 Error, Mat3 ByBody, Vec3 InBody, double Depth) Project(in ExtendedPose state, Vec3 landmark, int index)
    {
        Mat3 cameraFromBody = _camera.BodyFromCamera.Inverse().Matrix;
        Vec3 inBody = state.Rotation.Inverse() * (landmark - state.Position);
        Vec3 inCamera = cameraFromBody * (inBody - _camera.PositionInBody);
        double x = inCamera.X / inCamera.Z, y = inCamera.Y / inCamera.Z;
        Mat3 byCamera = new Mat3(1, 0, -x, 0, 1, -y, 0, 0, 0) * (1 / inCamera.Z);
        return (new(x - _observations[index].X, y - _observations[index].Y, 0), byCamera * cameraFromBody, inBody, inCamera.Z);
    }
}
