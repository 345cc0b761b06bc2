using MathNet.Numerics.LinearAlgebra;

namespace Upsilon.Navigation;

/// <summary>
/// An element of SE₂(3): a navigation state (world from body, with velocity and position in the world), or a window's
/// increment Υ (start from end, with Δv and Δp in the body frame at the start). The default value is the identity.
/// </summary>
/// <param name="Rotation">R.</param>
/// <param name="Velocity">v, m/s.</param>
/// <param name="Position">p, m.</param>
public readonly record struct ExtendedPose(Rotation Rotation, Vec3 Velocity, Vec3 Position)
{
    /// <summary>No rotation, velocity or position.</summary>
    public static ExtendedPose Identity => default;

    /// <summary>The group product. To chain increments in time, use <see cref="Then"/>.</summary>
    public static ExtendedPose operator *(in ExtendedPose a, in ExtendedPose b) =>
        new(a.Rotation * b.Rotation, a.Velocity + a.Rotation * b.Velocity, a.Position + a.Rotation * b.Position);

    /// <summary>The exponential map: (Exp φ, Jl(φ) ν, Jl(φ) ρ) for ξ = [φ, ν, ρ].</summary>
    public static ExtendedPose Exp(in Vec9 xi)
    {
        var gamma = new Gamma(xi.Rotation);
        return new(Rotation.Exp(xi.Rotation), gamma.Apply(1, xi.Velocity), gamma.Apply(1, xi.Position));
    }

    /// <summary>The 9×9 Jl, for which Exp(ξ + δ) ≈ Exp(Jl δ) Exp(ξ).</summary>
    public static Matrix<double> LeftJacobian(in Vec9 xi)
    {
        var gamma = new Gamma(xi.Rotation);
        return Triangular(gamma.Matrix(1), Coupling(gamma, xi.Velocity), Coupling(gamma, xi.Position));
    }

    /// <summary>The 9×9 Jr, for which Exp(ξ + δ) ≈ Exp(ξ) Exp(Jr δ).</summary>
    public static Matrix<double> RightJacobian(in Vec9 xi) => LeftJacobian(-xi);

    /// <summary>The 9×9 Jl⁻¹, for which Log(Exp(δ) Exp(ξ)) ≈ ξ + Jl⁻¹ δ.</summary>
    public static Matrix<double> InverseLeftJacobian(in Vec9 xi)
    {
        var gamma = new Gamma(xi.Rotation);
        Mat3 inverse = gamma.InverseLeftJacobian();
        return Triangular(
            inverse, -(inverse * Coupling(gamma, xi.Velocity) * inverse), -(inverse * Coupling(gamma, xi.Position) * inverse));
    }

    /// <summary>The 9×9 Jr⁻¹, for which Log(Exp(ξ) Exp(δ)) ≈ ξ + Jr⁻¹ δ.</summary>
    public static Matrix<double> InverseRightJacobian(in Vec9 xi) => InverseLeftJacobian(-xi);

    /// <summary>The inverse of <see cref="Exp"/>, with a rotation of at most π.</summary>
    public Vec9 Log()
    {
        Vec3 phi = Rotation.Log();
        Mat3 inverse = Rotation.InverseLeftJacobian(phi);
        return new(phi, inverse * Velocity, inverse * Position);
    }

    /// <summary>The group inverse.</summary>
    public ExtendedPose Inverse()
    {
        Rotation inverse = Rotation.Inverse();
        return new(inverse, -(inverse * Velocity), -(inverse * Position));
    }

    /// <summary>The 9×9 Ad, for which X Exp(ξ) = Exp(Ad ξ) X.</summary>
    public Matrix<double> Adjoint()
    {
        Mat3 rotation = Rotation.Matrix;
        return Triangular(rotation, Mat3.Skew(Velocity) * rotation, Mat3.Skew(Position) * rotation);
    }

    /// <summary>This increment followed by one that lasts <paramref name="nextSeconds"/>, during which v carries p on.</summary>
    public ExtendedPose Then(in ExtendedPose next, double nextSeconds) =>
        new ExtendedPose(Rotation, Velocity, Position + Velocity * nextSeconds) * next;

    /// <summary>The 5×5 matrix [R v p; 0 1 0; 0 0 1].</summary>
    public Matrix<double> ToMatrix()
    {
        var matrix = Matrix<double>.Build.DenseIdentity(5);
        matrix.SetBlock(0, 0, Rotation.Matrix);
        (matrix[0, 3], matrix[1, 3], matrix[2, 3]) = Velocity;
        (matrix[0, 4], matrix[1, 4], matrix[2, 4]) = Position;
        return matrix;
    }

    /// <summary>The 9×9 ad(ξ), the matrix of the Lie bracket.</summary>
    internal static Matrix<double> Bracket(in Vec9 xi) =>
        Triangular(Mat3.Skew(xi.Rotation), Mat3.Skew(xi.Velocity), Mat3.Skew(xi.Position));

    /// <summary>The 9×9 derivative of X.Then(this, seconds) by X, both perturbed on the right.</summary>
    internal Matrix<double> Transition(double seconds)
    {
        var transition = Inverse().Adjoint();
        transition.SetBlock(2, 1, Rotation.Inverse().Matrix * seconds);
        return transition;
    }

    // How the rotation part of ξ moves the part ρ in a left perturbation.
    private static Mat3 Coupling(in Gamma gamma, Vec3 rho) =>
        gamma.Derivative(1, rho) + Mat3.Skew(gamma.Apply(1, rho)) * gamma.Matrix(1);

    private static Matrix<double> Triangular(in Mat3 diagonal, in Mat3 velocityByRotation, in Mat3 positionByRotation) =>
        Blocks.Matrix(
            3,
            diagonal, Mat3.Zero, Mat3.Zero,
            velocityByRotation, diagonal, Mat3.Zero,
            positionByRotation, Mat3.Zero, diagonal);
}
