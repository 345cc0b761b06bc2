using MathNet.Numerics.LinearAlgebra;

namespace Upsilon.Navigation;

/// <summary>
/// Forster's residual on SO(3)×R⁶: [Log(ΔR̂ᵀ ΔR), Δv − Δv̂, Δp − Δp̂], states less measurement, in the body frame at the start,
/// with the additive bias correction. Use it to join an estimator written in that paper's conventions.
/// </summary>
public sealed class ForsterFactor
{
    private readonly ImuWindow _window;
    private readonly EarthModel _earth;
    private readonly FactorNoise _noise;

    /// <summary>A factor for one window. It takes the covariance as stated, whatever the window's flags say.</summary>
    /// <exception cref="InvalidOperationException">The window is mean-only.</exception>
    public ForsterFactor(ImuWindow window, EarthModel earth)
    {
        ArgumentNullException.ThrowIfNull(window);
        ArgumentNullException.ThrowIfNull(earth);
        (_window, _earth) = (window, earth);
        _noise = new(Blocks.Congruence(ToStartFrame(Mat3.Identity, window.Increment), window.RequireUncertainty().Covariance));
    }

    /// <summary>
    /// The residual with its exact Jacobians. A state's nine columns are the paper's: R Exp(φ), v + δv in the world, p + R δp.
    /// The bias's six are [gyro, accel].
    /// </summary>
    public LinearizedFactor Linearize(in ExtendedPose start, in ExtendedPose end, in ImuBias bias)
    {
        var (increment, byStart, byEnd) = _earth.LinearizeIncrement(start, end, _window.DurationSeconds);
        ExtendedPose measured = _window.CorrectedIncrement(bias, BiasCorrection.Additive);
        Vec3 turn = (measured.Rotation.Inverse() * increment.Rotation).Log();
        Matrix<double> byIncrement = ToStartFrame(Rotation.InverseRightJacobian(turn), increment);
        return new(
            Blocks.Vector(turn, increment.Velocity - measured.Velocity, increment.Position - measured.Position),
            _noise,
            byIncrement * byStart * FromWorldVelocity(start),
            byIncrement * byEnd * FromWorldVelocity(end),
            -ToStartFrame(Rotation.InverseLeftJacobian(turn), measured)
                * _window.CorrectedBiasJacobian(bias, BiasCorrection.Additive));
    }

    private static Matrix<double> ToStartFrame(in Mat3 rotationBlock, in ExtendedPose increment) =>
        Blocks.Diagonal(rotationBlock, increment.Rotation.Matrix, increment.Rotation.Matrix);

    private static Matrix<double> FromWorldVelocity(in ExtendedPose state) =>
        Blocks.Diagonal(Mat3.Identity, state.Rotation.Inverse().Matrix, Mat3.Identity);
}
