namespace Upsilon.Navigation;

/// <summary>
/// Ties two states and a bias to a window, on SE₂(3): r = Log((Υ̂ Exp(J δ))⁻¹ Υ), where Υ is the increment between the states
/// and δ the bias less the window's. Its order is rotation, velocity, position, and its covariance is the window's.
/// </summary>
public sealed class ImuFactor
{
    private readonly IncrementResidual _residual;
    private readonly FactorNoise _noise;

    /// <summary>A factor for one window. It takes the covariance as stated, whatever the window's flags say.</summary>
    /// <exception cref="InvalidOperationException">The window is mean-only.</exception>
    public ImuFactor(ImuWindow window, EarthModel earth)
    {
        ArgumentNullException.ThrowIfNull(window);
        var (covariance, biasJacobian) = window.RequireUncertainty();
        (_residual, _noise) = (new(window, earth, biasJacobian), new(covariance));
    }

    /// <summary>
    /// The residual with its exact Jacobians: 9×9 for each state, perturbed as X Exp(ξ), and 9×6 for the bias, [gyro, accel].
    /// </summary>
    public LinearizedFactor Linearize(in ExtendedPose start, in ExtendedPose end, in ImuBias bias)
    {
        var (residual, byStart, byEnd, byBias) = _residual.Linearize(start, end, bias);
        return new(residual.ToVector(), _noise, byStart, byEnd, byBias);
    }
}
