using Upsilon.Navigation;

namespace Upsilon.Simulation;

internal enum MotionKind
{
    Rest,
    Gentle,
    Agile,
    Vibration,
    FullScale,
    Poses,
    FigureEight,
}

/// <summary>The built-in motions. All are bounded, so they can run for days.</summary>
internal static class Motions
{
    private static readonly Vec3 X = Vec3.UnitX, Y = Vec3.UnitY, Z = Vec3.UnitZ;

    /// <summary>Level and still.</summary>
    public static WaveMotion Rest { get; } = Still(default);

    /// <summary>About 0.5 rad/s and 1 m/s² per axis, at 0.2 to 0.5 Hz.</summary>
    public static WaveMotion Gentle { get; } = Swaying(0.5, 1, 0.25);

    /// <summary>About 5 rad/s and 10 m/s² per axis, at 1 to 2 Hz.</summary>
    public static WaveMotion Agile { get; } = Swaying(5, 10, 1);

    /// <summary>0.3 rad/s and 4 m/s² per axis at 80 Hz, out of phase so that it cones and sculls, on a mild sway.</summary>
    public static WaveMotion Vibration { get; } = Swaying(1, 2, 0.5).Plus(
        [Wave.OfRate(X * 0.3, 80), Wave.OfRate(Y * 0.3, 80, 1), Wave.OfRate(Z * 0.3, 80, 2)],
        [Wave.OfAcceleration(X * 4, 80, 0.5), Wave.OfAcceleration(Y * 4, 80, 1.5), Wave.OfAcceleration(Z * 4, 80, 2.5)]);

    /// <summary>Brings every axis near 1,950°/s and 15 g, and never clips at the widest ranges.</summary>
    public static WaveMotion FullScale { get; } = new(
        [Wave.OfRate(X * 34, 0.7), Wave.OfRate(Z * 34, 0.45, 1)],
        [Wave.OfAcceleration(X * 150, 1.3), Wave.OfAcceleration(Y * 150, 1.3, Math.PI / 2)]);

    /// <summary>A banked figure of eight, 8 m by 4 m, flown every 12 s while slowly rising and falling.</summary>
    public static WaveMotion FigureEight { get; } = new(
        [new(X * 0.3, 1 / 12.0), new(Y * 0.15, 1 / 5.0, 1), new(Z * 2.36, 1 / 12.0, Math.PI / 2)],
        [new(X * 4, 1 / 12.0), new(Y * 2, 1 / 6.0), new(Z * 0.6, 1 / 17.0)],
        meanAngles: Z * (-Math.PI / 2));

    public static AnalyticMotion Of(MotionKind kind) => kind switch
    {
        MotionKind.Rest => Rest,
        MotionKind.Gentle => Gentle,
        MotionKind.Agile => Agile,
        MotionKind.Vibration => Vibration,
        MotionKind.FullScale => FullScale,
        MotionKind.Poses => Poses(),
        MotionKind.FigureEight => FigureEight,
        _ => throw new ArgumentOutOfRangeException(nameof(kind)),
    };

    /// <summary>Still, at this roll, pitch and yaw in radians.</summary>
    public static WaveMotion Still(Vec3 rollPitchYaw) => new([], [], rollPitchYaw);

    /// <summary>For calibration: each of the six faces up, then each of the eight corners.</summary>
    public static StillPoses Poses(double holdSeconds = 4, double turnSeconds = 1)
    {
        const double Right = Math.PI / 2;
        double corner = Math.Asin(1 / Math.Sqrt(3));
        Vec3[] faces = [default, X * Right, X * (2 * Right), X * -Right, Y * Right, Y * -Right];
        var corners = Enumerable.Range(0, 8).Select(i => new Vec3(((i / 2) - 1.5) * Right, i % 2 == 0 ? -corner : corner, 0));
        return new StillPoses([.. faces, .. corners], holdSeconds, turnSeconds);
    }

    private static WaveMotion Swaying(double rate, double acceleration, double hz) => new(
        [Wave.OfRate(X * rate, 1.13 * hz), Wave.OfRate(Y * rate, 1.91 * hz, 1), Wave.OfRate(Z * rate, 1.47 * hz, 2)],
        [
            Wave.OfAcceleration(X * acceleration, 1.73 * hz, 0.5),
            Wave.OfAcceleration(Y * acceleration, 1.03 * hz, 1.5),
            Wave.OfAcceleration(Z * acceleration, 1.31 * hz, 2.5),
        ]);
}
