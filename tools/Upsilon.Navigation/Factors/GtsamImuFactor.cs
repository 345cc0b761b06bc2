using MathNet.Numerics.LinearAlgebra;

namespace Upsilon.Navigation;

/// <summary>
/// GTSAM's IMU factors, plain and combined, in its order, signs and frames. The residual is predicted less state, in the body
/// frame at the end: [Log(Rⱼᵀ R̂), Rⱼᵀ(p̂ − pⱼ), Rⱼᵀ(v̂ − vⱼ)]. Bias rows and columns are [accel, gyro].
/// </summary>
/// <remarks>
/// Residuals and Jacobians are GTSAM's. The covariance is that of the residual, which GTSAM's is not in two cases: its tangent
/// flavour's is in other coordinates, and its combined factor's has the wrong sign between increment and bias.
/// </remarks>
public sealed class GtsamImuFactor
{
    private readonly ImuWindow _window;
    private readonly EarthModel _earth;
    private readonly GtsamStateShape _shape;
    private readonly BiasCorrection _correction;
    private readonly FactorNoise _noise;
    private FactorNoise? _combinedNoise;

    /// <summary>A factor for one window. It takes the covariance as stated, whatever the window's flags say.</summary>
    /// <param name="window">The measurement.</param>
    /// <param name="earth">The states' world.</param>
    /// <param name="shape">The variables of a state.</param>
    /// <param name="correction">Additive for GTSAM's manifold flavour, Tangent for its tangent one.</param>
    /// <exception cref="InvalidOperationException">The window is mean-only.</exception>
    public GtsamImuFactor(ImuWindow window, EarthModel earth, GtsamStateShape shape, BiasCorrection correction)
    {
        ArgumentNullException.ThrowIfNull(window);
        ArgumentNullException.ThrowIfNull(earth);
        if (!Enum.IsDefined(shape) || !Enum.IsDefined(correction))
        {
            throw new ArgumentException($"Unknown state shape {shape} or bias correction {correction}.");
        }

        window.RequireUncertainty();
        (_window, _earth, _shape, _correction) = (window, earth, shape, correction);
        _noise = new(GtsamWindow.From(window).PreintMeasCov!);
    }

    // Between our [rotation, velocity, position] and GTSAM's [rotation, position, velocity], either way.
    private static Matrix<double> Reorder => Blocks.Matrix(
        3,
        Mat3.Identity, Mat3.Zero, Mat3.Zero,
        Mat3.Zero, Mat3.Zero, Mat3.Identity,
        Mat3.Zero, Mat3.Identity, Mat3.Zero);

    /// <summary>The state at the window's end, for a given bias.</summary>
    public ExtendedPose Predict(in ExtendedPose start, in ImuBias bias) =>
        _earth.Predict(start, _window.CorrectedIncrement(bias, _correction), _window.DurationSeconds);

    /// <summary>The plain factor: nine rows, with Jacobians for the start's variables, the end's, and the bias.</summary>
    public LinearizedFactor Linearize(in ExtendedPose start, in ExtendedPose end, in ImuBias bias)
    {
        var (increment, byStart, byEnd) = _earth.LinearizeIncrement(start, end, _window.DurationSeconds);
        ExtendedPose error = increment.Inverse() * _window.CorrectedIncrement(bias, _correction);
        Vec3 turn = error.Rotation.Log();
        Matrix<double> byError =
            Blocks.Diagonal(Rotation.InverseRightJacobian(turn), error.Rotation.Matrix, error.Rotation.Matrix);
        Matrix<double> byMeasured = Reorder * byError, byIncrement = -byMeasured * error.Inverse().Adjoint();
        Matrix<double> byBias = byMeasured * _window.CorrectedBiasJacobian(bias, _correction);
        return new(
            Blocks.Vector(turn, error.Position, error.Velocity),
            _noise,
            [
                .. Split(byIncrement * byStart * Reorder, start),
                .. Split(byIncrement * byEnd * Reorder, end),
                byBias.SubMatrix(0, 9, 3, 3).Append(byBias.SubMatrix(0, 9, 0, 3)),
            ]);
    }

    /// <summary>The combined factor: six more rows, bᵢ − bⱼ, and one more Jacobian, for the end's bias.</summary>
    /// <exception cref="InvalidOperationException">The window has no bias model, or a Gauss–Markov one.</exception>
    public LinearizedFactor LinearizeCombined(
        in ExtendedPose start, in ExtendedPose end, in ImuBias startBias, in ImuBias endBias)
    {
        CombinedImuFactor.RequireCombined(_window);
        _combinedNoise ??= new(GtsamWindow.From(_window).CombinedResidualCovariance!);
        LinearizedFactor plain = Linearize(start, end, startBias);
        ImuBias change = startBias - endBias;
        return new(
            Blocks.Vector(plain.Residual.Block(0), plain.Residual.Block(1), plain.Residual.Block(2), change.Accel, change.Gyro),
            _combinedNoise,
            [
                .. plain.Jacobians.SkipLast(1).Select(CombinedImuFactor.Padded),
                CombinedImuFactor.WithBiasRows(CombinedImuFactor.Padded(plain.Jacobians[^1]), 1, 1),
                CombinedImuFactor.WithBiasRows(Matrix<double>.Build.Dense(15, 6), -1, -1),
            ]);
    }

    private Matrix<double>[] Split(Matrix<double> byNavState, in ExtendedPose state) => _shape == GtsamStateShape.NavState
        ? [byNavState]
        : [byNavState.SubMatrix(0, 9, 0, 6), byNavState.SubMatrix(0, 9, 6, 3) * state.Rotation.Inverse().Matrix.ToMatrix()];
}
