namespace Upsilon.Smoothing.Model;

/// <summary>What is known of the motion from one node to the next.</summary>
/// <param name="StartNanos">When it starts.</param>
/// <param name="EndNanos">When it ends.</param>
/// <param name="Window">The IMU's account, or null where it has none worth using.</param>
internal sealed record Link(long StartNanos, long EndNanos, ImuWindow? Window)
{
    public double Seconds => Window?.DurationSeconds ?? (EndNanos - StartNanos) / 1e9;

    /// <summary>The variance, rad², of whatever turn the IMU may have missed, beyond its noise.</summary>
    public double UnknownTurn { get; init; }

    /// <summary>The variance, (m/s)², of whatever change of velocity the IMU may have missed, beyond its noise.</summary>
    public double UnknownPush { get; init; }

    public Vec3 MeanRate => Window is null ? Vec3.Zero : Window.Increment.Rotation.Log() / Seconds;

    /// <summary>In the body's axes at the start.</summary>
    public Vec3 MeanForce => Window is null ? Vec3.Zero : Window.Increment.Velocity / Seconds;

    /// <summary>The 9×9 covariance of a turn and a push of these variances, spread evenly over the link.</summary>
    public MathNet.Numerics.LinearAlgebra.Matrix<double> Spread(double turn, double push)
    {
        Mat3 unit = Mat3.Identity, cross = unit * (push * Seconds / 2);
        return Blocks.Matrix(
            3,
            unit * turn, Mat3.Zero, Mat3.Zero,
            Mat3.Zero, unit * push, cross,
            Mat3.Zero, cross, unit * (push * Seconds * Seconds / 3));
    }
}
