namespace Upsilon.Navigation;

/// <summary>A rate and a specific force that are constant in the body frame, free of bias.</summary>
internal readonly record struct ConstantMotion(Vec3 Rate, Vec3 Force)
{
    /// <summary>The constant motion that gives a window's rotation and change of velocity.</summary>
    public static ConstantMotion Matching(ImuWindow window)
    {
        Vec3 theta = window.RotationVector;
        double seconds = window.DurationSeconds;
        return new(theta / seconds, Rotation.InverseLeftJacobian(theta) * window.Increment.Velocity / seconds);
    }

    public ExtendedPose Increment(double seconds)
    {
        var gamma = new Gamma(Rate * seconds);
        return new(Rotation.Exp(Rate * seconds), gamma.Apply(1, Force) * seconds, gamma.Apply(2, Force) * (seconds * seconds));
    }
}
