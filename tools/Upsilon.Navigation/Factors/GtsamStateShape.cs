namespace Upsilon.Navigation;

/// <summary>The variables into which a <see cref="GtsamImuFactor"/> splits a state.</summary>
public enum GtsamStateShape
{
    /// <summary>Two Jacobians: a Pose3's six columns, R Exp(φ) and p + R e, then three for the velocity in the world.</summary>
    PoseAndVelocity = 0,

    /// <summary>One Jacobian of nine columns: R Exp(φ), p + R e, v + R e.</summary>
    NavState = 1,
}
