using MathNet.Numerics.LinearAlgebra;

namespace Upsilon.Navigation;

/// <summary>
/// <see cref="ImuFactor"/> joined with the wandering of the bias. Its 15 rows are that factor's nine at the starting bias, then
/// bⱼ − decay · bᵢ as [gyro, accel]. Its covariance is the window's <see cref="ImuWindow.Combined"/>.
/// </summary>
public sealed class CombinedImuFactor
{
    private readonly IncrementResidual _residual;
    private readonly FactorNoise _noise;
    private readonly (double Gyro, double Accel) _decay;

    /// <summary>A factor for one window. It takes the covariance as stated, whatever the window's flags say.</summary>
    /// <exception cref="InvalidOperationException">The window has no bias model.</exception>
    public CombinedImuFactor(ImuWindow window, EarthModel earth)
    {
        CombinedUncertainty combined = RequireCombined(window);
        (_residual, _noise) = (new(window, earth, combined.BiasJacobian), new(combined.Covariance));
        _decay = (combined.GyroDecay, combined.AccelDecay);
    }

    /// <summary>
    /// The residual with its exact Jacobians: 15×9 for each state, perturbed as X Exp(ξ), and 15×6 for each bias.
    /// </summary>
    public LinearizedFactor Linearize(in ExtendedPose start, in ExtendedPose end, in ImuBias startBias, in ImuBias endBias)
    {
        var (residual, byStart, byEnd, byBias) = _residual.Linearize(start, end, startBias);
        return new(
            Blocks.Vector(
                residual.Rotation,
                residual.Velocity,
                residual.Position,
                endBias.Gyro - startBias.Gyro * _decay.Gyro,
                endBias.Accel - startBias.Accel * _decay.Accel),
            _noise,
            Padded(byStart),
            Padded(byEnd),
            WithBiasRows(Padded(byBias), -_decay.Gyro, -_decay.Accel),
            WithBiasRows(Matrix<double>.Build.Dense(15, 6), 1, 1));
    }

    internal static CombinedUncertainty RequireCombined(ImuWindow window)
    {
        ArgumentNullException.ThrowIfNull(window);
        return window.Combined ?? throw new InvalidOperationException(
            $"Window {window.Sequence} has no 15×15 covariance. Give it a bias model with ImuWindow.WithBiasModel.");
    }

    /// <summary>Nine rows with six of zeros below.</summary>
    internal static Matrix<double> Padded(Matrix<double> rows) => rows.Stack(Matrix<double>.Build.Dense(6, rows.ColumnCount));

    internal static Matrix<double> WithBiasRows(Matrix<double> jacobian, double first, double second)
    {
        jacobian.SetBlock(3, 0, Mat3.Identity * first);
        jacobian.SetBlock(4, 1, Mat3.Identity * second);
        return jacobian;
    }
}
