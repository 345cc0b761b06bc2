using MathNet.Numerics.LinearAlgebra;

namespace Upsilon.Navigation;

/// <summary>Converts, propagates and measures covariances on SE₂(3).</summary>
public static class Covariances
{
    /// <summary>
    /// The 9×9 matrix that takes a small error of <paramref name="pose"/> from one set of coordinates to another.
    /// </summary>
    public static Matrix<double> Map(in ExtendedPose pose, ErrorCoordinates from, ErrorCoordinates to) =>
        FromRight(pose, pose.Rotation.Log(), to) * ToRight(pose, from);

    /// <summary>The 9×9 covariance of <paramref name="pose"/> in other coordinates.</summary>
    public static Matrix<double> Convert(
        Matrix<double> covariance, in ExtendedPose pose, ErrorCoordinates from, ErrorCoordinates to)
    {
        Require.Shape(covariance, 9, 9);
        return Blocks.Congruence(Map(pose, from, to), covariance);
    }

    /// <summary>
    /// The covariance of a state after a window, both perturbed on the right. It depends on neither the state nor gravity.
    /// The window's bias is taken as true.
    /// </summary>
    /// <exception cref="InvalidOperationException">The window is mean-only.</exception>
    public static Matrix<double> Propagate(
        Matrix<double> covariance, ImuWindow window, PropagationOrder order = PropagationOrder.Second)
    {
        Require.Shape(covariance, 9, 9);
        ArgumentNullException.ThrowIfNull(window);
        Matrix<double> added = window.RequireUncertainty().Covariance;
        var carried = Blocks.Congruence(window.Increment.Transition(window.DurationSeconds), covariance);
        return order switch
        {
            PropagationOrder.Second => carried + added,
            PropagationOrder.Fourth => carried + added + FourthOrderCorrection(carried, added),
            _ => throw new ArgumentOutOfRangeException(nameof(order), order, "Unknown order."),
        };
    }

    /// <summary>
    /// What the covariance of Log(Exp ξ Exp η) has beyond the sum of theirs, for independent ξ and η, to fourth order.
    /// </summary>
    public static Matrix<double> FourthOrderCorrection(Matrix<double> first, Matrix<double> second)
    {
        Require.Shape(first, 9, 9);
        Require.Shape(second, 9, 9);

        // ad is linear, so E[ad(ξ) X ad(ξ)ᵀ] = Σᵢ ad(eᵢ) X ad(row i of the covariance)ᵀ, and likewise E[ad(ξ)²].
        var sum = Matrix<double>.Build.Dense(9, 9);
        var identity = Matrix<double>.Build.DenseIdentity(9);
        for (int i = 0; i < 9; i++)
        {
            Matrix<double> unit = Bracket(identity), ofFirst = Bracket(first);
            sum += unit * (second.TransposeAndMultiply(ofFirst) / 4 + (ofFirst * second + Bracket(second) * first) / 6);

            Matrix<double> Bracket(Matrix<double> rows) => ExtendedPose.Bracket(Vec9.FromVector(rows.Row(i)));
        }

        return Blocks.Symmetrized(sum);
    }

    /// <summary>det(Σ)^(1/n), the geometric mean of the eigenvalues. Second-order propagation never lowers it.</summary>
    /// <exception cref="ArgumentException">The matrix is not symmetric and positive definite.</exception>
    public static double DOptimality(Matrix<double> covariance) => Math.Exp(LogDeterminant(covariance) / covariance.RowCount);

    /// <summary>The Rényi entropy of a Gaussian, in nats. Second-order propagation never lowers it.</summary>
    /// <param name="covariance">Its covariance, of any size.</param>
    /// <param name="order">α, above zero; 1 gives Shannon's entropy and infinity the min-entropy.</param>
    /// <exception cref="ArgumentException">The matrix is not symmetric and positive definite.</exception>
    public static double RenyiEntropy(Matrix<double> covariance, double order = 1)
    {
        double shape = order == 1 ? 1 : double.IsPositiveInfinity(order) ? 0 : Math.Log(Require.Positive(order)) / (order - 1);
        return (LogDeterminant(covariance) + covariance.RowCount * (Math.Log(Math.Tau) + shape)) / 2;
    }

    /// <summary>The map from right errors, with θ given, since a tangent window's can exceed π.</summary>
    internal static Matrix<double> FromRight(in ExtendedPose pose, Vec3 theta, ErrorCoordinates to)
    {
        Mat3 rotation = pose.Rotation.Matrix, one = Mat3.Identity;
        return to switch
        {
            ErrorCoordinates.Right => Blocks.Diagonal(one, one, one),
            ErrorCoordinates.Left => pose.Adjoint(),
            ErrorCoordinates.Forster => Blocks.Diagonal(one, rotation, rotation),
            ErrorCoordinates.GtsamManifold => Swapping(one, one),
            ErrorCoordinates.GtsamTangent => Swapping(Rotation.InverseRightJacobian(theta), rotation),
            _ => throw new ArgumentOutOfRangeException(nameof(to), to, "Unknown coordinates."),
        };
    }

    // The adjoint has an exact inverse, which elimination would blur for a position far from the origin.
    private static Matrix<double> ToRight(in ExtendedPose pose, ErrorCoordinates from) =>
        from == ErrorCoordinates.Left ? pose.Inverse().Adjoint() : FromRight(pose, pose.Rotation.Log(), from).Inverse();

    // Velocity and position change places.
    private static Matrix<double> Swapping(in Mat3 rotation, in Mat3 vectors) =>
        Blocks.Matrix(3, rotation, default, default, default, default, vectors, default, vectors, default);

    private static double LogDeterminant(Matrix<double> covariance)
    {
        ArgumentNullException.ThrowIfNull(covariance);
        Require.Covariance(covariance, covariance.RowCount);
        return covariance.Cholesky().DeterminantLn;
    }
}
