using MathNet.Numerics.LinearAlgebra;

namespace Upsilon.Navigation;

/// <summary>A factor at one point: after small changes δₖ of its arguments, the residual is r + Σ Jₖ δₖ.</summary>
public sealed class LinearizedFactor
{
    private readonly FactorNoise _noise;

    internal LinearizedFactor(Vector<double> residual, FactorNoise noise, params Matrix<double>[] jacobians) =>
        (Residual, _noise, Jacobians) = (residual, noise, jacobians);

    /// <summary>r.</summary>
    public Vector<double> Residual { get; }

    /// <summary>One Jₖ for each argument, in the order of the call that made this.</summary>
    public IReadOnlyList<Matrix<double>> Jacobians { get; }

    /// <summary>The covariance Σ of the residual at the true states.</summary>
    public ReadOnlyMatrix Covariance => _noise.Covariance;

    /// <summary>rᵀ Σ⁻¹ r. At the true states its mean is the length of r.</summary>
    /// <exception cref="InvalidOperationException">Σ is singular.</exception>
    public double ChiSquare => Math.Pow(_noise.Whiten(Residual).L2Norm(), 2);

    /// <summary>The same with unit covariance, for a least-squares solver: L⁻¹r and L⁻¹Jₖ, where Σ = L Lᵀ.</summary>
    /// <exception cref="InvalidOperationException">Σ is singular.</exception>
    public LinearizedFactor Whitened() =>
        new(_noise.Whiten(Residual), FactorNoise.Isotropic(Residual.Count, 1), [.. Jacobians.Select(_noise.Whiten)]);
}
