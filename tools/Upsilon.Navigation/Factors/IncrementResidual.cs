using MathNet.Numerics.LinearAlgebra;

namespace Upsilon.Navigation;

/// <summary>The SE₂(3) residual that the plain and the combined factor share.</summary>
internal sealed class IncrementResidual
{
    private readonly ImuBias _bias;
    private readonly ExtendedPose _increment;
    private readonly double _seconds;
    private readonly EarthModel _earth;
    private readonly Matrix<double> _byBias;
    private readonly Vec9 _decayShift;

    /// <param name="window">A window with Σ and J.</param>
    /// <param name="earth">The states' world.</param>
    /// <param name="byBias">The window's J, or Jτ for a bias that decays during it.</param>
    public IncrementResidual(ImuWindow window, EarthModel earth, Matrix<double> byBias)
    {
        ArgumentNullException.ThrowIfNull(earth);
        (_bias, _increment, _seconds, _earth, _byBias) = (window.Bias, window.Increment, window.DurationSeconds, earth, byBias);
        _decayShift = Vec9.FromVector((byBias - window.BiasJacobian!.ToMatrix()) * _bias.ToVector());
    }

    public (Vec9 Residual, Matrix<double> ByStart, Matrix<double> ByEnd, Matrix<double> ByBias) Linearize(
        in ExtendedPose start, in ExtendedPose end, in ImuBias bias)
    {
        var (increment, byStart, byEnd) = _earth.LinearizeIncrement(start, end, _seconds);
        Vec9 correction = Vec9.FromVector(_byBias * (bias - _bias).ToVector()) + _decayShift;
        Vec9 residual = ((_increment * ExtendedPose.Exp(correction)).Inverse() * increment).Log();
        Matrix<double> byIncrement = ExtendedPose.InverseRightJacobian(residual);
        Matrix<double> byBias = ExtendedPose.InverseLeftJacobian(residual) * (ExtendedPose.RightJacobian(correction) * _byBias);
        return (residual, byIncrement * byStart, byIncrement * byEnd, -byBias);
    }
}
