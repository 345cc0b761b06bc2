namespace Upsilon.Navigation;

/// <summary>Continuous noise densities along the body axes. One sample of length dt has variance density²/dt.</summary>
public readonly record struct ImuNoise
{
    /// <summary>The same densities on every axis, in the units of the properties.</summary>
    public ImuNoise(double gyroDensity, double accelDensity, double gyroRandomWalk = 0, double accelRandomWalk = 0)
        : this(Vec3.All(gyroDensity), Vec3.All(accelDensity))
    {
        GyroRandomWalk = Vec3.All(gyroRandomWalk);
        AccelRandomWalk = Vec3.All(accelRandomWalk);
    }

    /// <summary>White noise for each axis, in the units of the properties. The random walks start at zero.</summary>
    public ImuNoise(Vec3 gyroDensity, Vec3 accelDensity) => (GyroDensity, AccelDensity) = (gyroDensity, accelDensity);

    /// <summary>White noise of the rate, rad/s/√Hz.</summary>
    public Vec3 GyroDensity { get; init => field = Require.NotNegative(value, nameof(GyroDensity)); }

    /// <summary>White noise of the specific force, m/s²/√Hz.</summary>
    public Vec3 AccelDensity { get; init => field = Require.NotNegative(value, nameof(AccelDensity)); }

    /// <summary>The noise that drives the gyro bias, rad/s²/√Hz. It enters only the 15×15 covariance.</summary>
    public Vec3 GyroRandomWalk { get; init => field = Require.NotNegative(value, nameof(GyroRandomWalk)); }

    /// <summary>The noise that drives the accelerometer bias, m/s³/√Hz. It enters only the 15×15 covariance.</summary>
    public Vec3 AccelRandomWalk { get; init => field = Require.NotNegative(value, nameof(AccelRandomWalk)); }
}
