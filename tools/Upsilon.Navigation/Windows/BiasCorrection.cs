namespace Upsilon.Navigation;

/// <summary>How J δ is applied to an increment for a change of bias δ. The three agree to first order.</summary>
public enum BiasCorrection
{
    /// <summary>Υ Exp(J δ) on SE₂(3). It follows the curve along which a gyro bias moves Δv and Δp.</summary>
    Exponential = 0,

    /// <summary>Forster's, and GTSAM's manifold flavour: ΔR Exp(·), with straight-line changes to Δv and Δp.</summary>
    Additive = 1,

    /// <summary>GTSAM's tangent flavour: straight-line changes to the rotation vector too.</summary>
    Tangent = 2,
}
