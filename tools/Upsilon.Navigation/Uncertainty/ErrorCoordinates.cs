namespace Upsilon.Navigation;

/// <summary>Ways to write a small error of an extended pose (R, v, p) as nine numbers.</summary>
public enum ErrorCoordinates
{
    /// <summary>X Exp(ξ), ordered rotation, velocity, position: the convention of every window.</summary>
    Right = 0,

    /// <summary>Exp(ξ) X, ordered rotation, velocity, position.</summary>
    Left = 1,

    /// <summary>Forster's SO(3)×R⁶: (R Exp φ, v + δv, p + δp), ordered rotation, velocity, position.</summary>
    Forster = 2,

    /// <summary>
    /// GTSAM's NavState and factor residuals: (R Exp φ, p + R δp, v + R δv), ordered rotation, position, velocity.
    /// </summary>
    GtsamManifold = 3,

    /// <summary>GTSAM's tangent preintegration: (Exp(θ + δθ), p + δp, v + δv), ordered rotation, position, velocity.</summary>
    GtsamTangent = 4,
}
