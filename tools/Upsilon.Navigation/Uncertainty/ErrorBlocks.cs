using MathNet.Numerics.LinearAlgebra;

namespace Upsilon.Navigation;

// Error propagation runs once per sample, so it works on values made of 3×3 blocks and leaves the heap alone.

/// <summary>A 9×3 matrix: how ξ responds to one 3-vector.</summary>
internal readonly record struct Mat9x3(WideMat3 Rotation, WideMat3 Velocity, WideMat3 Position)
{
    public static Mat9x3 operator +(in Mat9x3 a, in Mat9x3 b) =>
        new(a.Rotation + b.Rotation, a.Velocity + b.Velocity, a.Position + b.Position);

    public static Mat9x3 operator *(in Mat9x3 a, double scale) => new(a.Rotation * scale, a.Velocity * scale, a.Position * scale);

    public static Mat9x3 operator *(in Mat9x3 a, in WideMat3 b) => new(a.Rotation * b, a.Velocity * b, a.Position * b);

    public static Mat9x3 ColumnOf(ReadOnlyMatrix matrix, int blockColumn) =>
        new(matrix.Block(0, blockColumn), matrix.Block(1, blockColumn), matrix.Block(2, blockColumn));

    /// <summary>The matrix whose block columns these are.</summary>
    public static Matrix<double> Join(params ReadOnlySpan<Mat9x3> columns)
    {
        var matrix = Matrix<double>.Build.Dense(9, 3 * columns.Length);
        for (int i = 0; i < columns.Length; i++)
        {
            matrix.SetBlock(0, i, columns[i].Rotation.Narrow());
            matrix.SetBlock(1, i, columns[i].Velocity.Narrow());
            matrix.SetBlock(2, i, columns[i].Position.Narrow());
        }

        return matrix;
    }

    /// <summary>this · otherᵀ.</summary>
    public Mat9 Outer(in Mat9x3 other) =>
        new(this * other.Rotation.Transpose(), this * other.Velocity.Transpose(), this * other.Position.Transpose());

    /// <summary>this · diag(variance) · thisᵀ.</summary>
    public Mat9 Spread(Vec3 variance) => (this * Mat3.Diagonal(variance)).Outer(this);
}

/// <summary>A 9×9 matrix, by block columns.</summary>
internal readonly record struct Mat9(Mat9x3 Rotation, Mat9x3 Velocity, Mat9x3 Position)
{
    public static Mat9 operator +(in Mat9 a, in Mat9 b) =>
        new(a.Rotation + b.Rotation, a.Velocity + b.Velocity, a.Position + b.Position);

    public static Mat9 From(ReadOnlyMatrix matrix) =>
        new(Mat9x3.ColumnOf(matrix, 0), Mat9x3.ColumnOf(matrix, 1), Mat9x3.ColumnOf(matrix, 2));

    public Mat9 Transpose() => new(
        new(Rotation.Rotation.Transpose(), Velocity.Rotation.Transpose(), Position.Rotation.Transpose()),
        new(Rotation.Velocity.Transpose(), Velocity.Velocity.Transpose(), Position.Velocity.Transpose()),
        new(Rotation.Position.Transpose(), Velocity.Position.Transpose(), Position.Position.Transpose()));

    /// <summary>An exactly symmetric copy.</summary>
    public Matrix<double> ToCovariance() => Blocks.Symmetrized(Mat9x3.Join(Rotation, Velocity, Position));
}

/// <summary>
/// The 9×9 map A of ξ over a step. Its first block column is free; in the others, velocity and position errors turn into the
/// new body frame, and velocity error grows into position error.
/// </summary>
internal readonly record struct Transition(Mat9x3 ByRotation, WideMat3 Turn, double Seconds)
{
    public static Mat9x3 operator *(in Transition a, in Mat9x3 x) =>
        a.ByRotation * x.Rotation + new Mat9x3(Mat3.Zero, a.Turn * x.Velocity, a.Turn * (x.Position + x.Velocity * a.Seconds));

    /// <summary>The transition over an increment: <see cref="ExtendedPose.Transition"/> in blocks.</summary>
    public static Transition Over(in ExtendedPose increment, double seconds)
    {
        WideMat3 turn = increment.Rotation.Inverse().Matrix;
        return new(new(turn, turn * Mat3.Skew(-increment.Velocity), turn * Mat3.Skew(-increment.Position)), turn, seconds);
    }

    /// <summary>A Σ Aᵀ for a symmetric Σ.</summary>
    public Mat9 Carry(in Mat9 covariance) => Times(Times(covariance).Transpose());

    private Mat9 Times(in Mat9 x) => new(this * x.Rotation, this * x.Velocity, this * x.Position);
}
