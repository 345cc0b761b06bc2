using MathNet.Numerics.LinearAlgebra;
using Upsilon.Smoothing.Solving;

namespace Upsilon.Smoothing.Model;

/// <summary>
/// The fifteen rows that tie a node to the one before: a window's combined factor, or coasting where there is none.
/// </summary>
internal sealed class MotionTerm
{
    private const double DefaultGyroWalk = 5e-5, DefaultAccelWalk = 1e-3;

    private readonly int _start;
    private readonly double _seconds;
    private readonly ImuWindow? _window;
    private readonly EarthModel _earth;
    private readonly CombinedImuFactor? _factor;
    private readonly FactorNoise? _coasting;

    /// <param name="start">The earlier node.</param>
    /// <param name="link">What is known of the motion.</param>
    /// <param name="noise">The noise of the latest window, for its random walks.</param>
    /// <param name="options">The user's choices.</param>
    public MotionTerm(int start, Link link, ImuNoise noise, SmootherOptions options)
    {
        (_start, _seconds, _window, _earth) = (start, link.Seconds, link.Window, options.Earth);
        Vec3 gyroWalk = Walk(options.GyroRandomWalk, noise.GyroRandomWalk, DefaultGyroWalk);
        Vec3 accelWalk = Walk(options.AccelRandomWalk, noise.AccelRandomWalk, DefaultAccelWalk);
        Matrix<double> unknown = link.Spread(link.UnknownTurn, link.UnknownPush);
        if (link.Window is not { } window)
        {
            _coasting = new(unknown.DiagonalStack(Blocks.Diagonal(Variance(gyroWalk), Variance(accelWalk))));
            return;
        }

        Matrix<double> covariance = window.Covariance!.ToMatrix() * (options.NoiseScale * options.NoiseScale) + unknown;
        var widened = new ImuWindow(window.Increment, window.DurationNanos, window.Bias, noise, covariance, window.BiasJacobian)
        {
            DurationSeconds = window.DurationSeconds,
        };
        _factor =
            new(widened.WithBiasModel(new(noise with { GyroRandomWalk = gyroWalk, AccelRandomWalk = accelWalk })), options.Earth);
    }

    /// <summary>The end node that leaves no residual.</summary>
    public Node Predict(in Node start) => start with
    {
        State = _window is null
            ? start.State.Then(ExtendedPose.Identity, _seconds)
            : _earth.Predict(start.State, _window.CorrectedIncrement(start.Bias), _seconds),
    };

    public RowBlock Linearize(Node[] nodes)
    {
        Node start = nodes[_start], end = nodes[_start + 1];
        LinearizedFactor factor =
            (_factor?.Linearize(start.State, end.State, start.Bias, end.Bias) ?? Coast(start, end)).Whitened();
        var block = new RowBlock([_start, _start + 1], RowBlock.NodeSize);
        block.Set(factor, 0, RowBlock.NodeSize, 9, RowBlock.NodeSize + 9);
        return block;
    }

    private static Vec3 Walk(double? chosen, Vec3 own, double fallback) =>
        chosen is { } walk ? Vec3.All(walk) : own is { X: > 0, Y: > 0, Z: > 0 } ? own : Vec3.All(fallback);

    private Mat3 Variance(Vec3 walk) => Mat3.Diagonal(walk.Scale(walk) * _seconds);

    /// <summary>
    /// Attitude, velocity and bias stay as they are, in the world's axes. The arguments are the combined factor's.
    /// </summary>
    private LinearizedFactor Coast(in Node start, in Node end)
    {
        Vec3 turn = (start.State.Rotation.Inverse() * end.State.Rotation).Log();
        ImuBias drift = end.Bias - start.Bias;
        Mat3 first = start.State.Rotation.Matrix, second = end.State.Rotation.Matrix;
        Matrix<double> byStart = Blocks.Diagonal(-Rotation.InverseLeftJacobian(turn), -first, -first);
        byStart.SetBlock(2, 1, first * -_seconds);
        return new(
            Blocks.Vector(
                turn,
                end.State.Velocity - start.State.Velocity,
                end.State.Position - start.State.Position - start.State.Velocity * _seconds,
                drift.Gyro,
                drift.Accel),
            _coasting!,
            CombinedImuFactor.Padded(byStart),
            CombinedImuFactor.Padded(Blocks.Diagonal(Rotation.InverseRightJacobian(turn), second, second)),
            CombinedImuFactor.WithBiasRows(Matrix<double>.Build.Dense(15, 6), -1, -1),
            CombinedImuFactor.WithBiasRows(Matrix<double>.Build.Dense(15, 6), 1, 1));
    }
}
