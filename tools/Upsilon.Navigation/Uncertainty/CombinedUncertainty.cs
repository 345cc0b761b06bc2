using MathNet.Numerics.LinearAlgebra;

namespace Upsilon.Navigation;

/// <summary>The joint uncertainty of a window's increment and of the change of bias over it.</summary>
public sealed record CombinedUncertainty
{
    internal CombinedUncertainty(BiasModel model, in BiasDrift drift, Matrix<double> whiteCovariance, double seconds)
    {
        (Model, Drift) = (model, drift);
        var jacobian = Mat9x3.Join(drift.Gyro.Jacobian, drift.Accel.Jacobian);
        Mat3 integration = Mat3.Identity * (model.IntegrationDensity * model.IntegrationDensity * seconds);
        var corner = whiteCovariance + (drift.Gyro.Covariance + drift.Accel.Covariance).ToCovariance()
            + Blocks.Diagonal(Mat3.Zero, Mat3.Zero, integration);
        if (model.InitialBiasCovariance is { } initial)
        {
            corner += Blocks.Congruence(jacobian, initial);
        }

        var cross = Mat9x3.Join(drift.Gyro.Cross, drift.Accel.Cross);
        var walk = Blocks.Diagonal(Mat3.Diagonal(drift.Gyro.Variance), Mat3.Diagonal(drift.Accel.Variance));
        Covariance = corner.Append(cross).Stack(cross.Transpose().Append(walk));
        BiasJacobian = jacobian;
    }

    /// <summary>The bias model that it assumes.</summary>
    public BiasModel Model { get; }

    /// <summary>
    /// The 15×15 covariance of [ξ, bⱼ − decay · bᵢ], for the true biases bᵢ at the start and bⱼ at the end, [gyro, accel].
    /// The true increment is Υ Exp(Jτ bᵢ − J b̂ + ξ), with the window's J and bias b̂.
    /// </summary>
    public ReadOnlyMatrix Covariance { get; }

    /// <summary>Jτ, 9×6: the derivative by a start bias that decays. For a random walk it is the window's J.</summary>
    public ReadOnlyMatrix BiasJacobian { get; }

    /// <summary>exp(−T/τ) for the gyro bias; 1 for a random walk.</summary>
    public double GyroDecay => Drift.Gyro.Decay;

    /// <summary>exp(−T/τ) for the accelerometer bias; 1 for a random walk.</summary>
    public double AccelDecay => Drift.Accel.Decay;

    internal BiasDrift Drift { get; }
}
