using Upsilon.Navigation;

namespace Upsilon.Simulation;

/// <summary>Holds each attitude in turn, with a smooth turn on the spot between them, and then starts again.</summary>
internal sealed class StillPoses(IReadOnlyList<Vec3> rollPitchYaw, double holdSeconds, double turnSeconds) : AnalyticMotion
{
    protected override (Vec3 RollPitchYaw, Vec3 Rates) Attitude(double seconds)
    {
        seconds = Math.Max(0, seconds);
        long step = (long)(seconds / (holdSeconds + turnSeconds));
        var from = rollPitchYaw[(int)(step % rollPitchYaw.Count)];
        var turn = rollPitchYaw[(int)((step + 1) % rollPitchYaw.Count)] - from;
        double u = Math.Max(0, (seconds - (step * (holdSeconds + turnSeconds)) - holdSeconds) / turnSeconds);

        // 10u³ − 15u⁴ + 6u⁵ starts and ends with no rate and no acceleration.
        double done = u * u * u * (10 + (u * ((6 * u) - 15)));
        double speed = 30 * u * u * (1 - u) * (1 - u) / turnSeconds;
        return (from + (turn * done), turn * speed);
    }

    protected override (Vec3 Position, Vec3 Velocity, Vec3 Acceleration) Translation(double seconds) => default;
}
