using Upsilon.Navigation;

namespace Upsilon.Simulation;

/// <summary>Amplitude · sin(2π Hz t + Phase), along one or more axes.</summary>
internal readonly record struct Wave(Vec3 Amplitude, double Hz, double Phase = 0)
{
    public double RadPerSec => 2 * Math.PI * Hz;

    /// <summary>The wave whose first derivative has this amplitude.</summary>
    public static Wave OfRate(Vec3 rate, double hz, double phase = 0) => new(rate / (2 * Math.PI * hz), hz, phase);

    /// <summary>The wave whose second derivative has this amplitude.</summary>
    public static Wave OfAcceleration(Vec3 acceleration, double hz, double phase = 0) =>
        OfRate(acceleration / (2 * Math.PI * hz), hz, phase);
}

/// <summary>Roll, pitch and yaw (rad) and position (m), each a sum of sine waves.</summary>
internal sealed class WaveMotion(Wave[] angles, Wave[] position, Vec3 meanAngles = default) : AnalyticMotion
{
    /// <summary>This motion with more waves on top.</summary>
    public WaveMotion Plus(Wave[] moreAngles, Wave[] morePosition) =>
        new([.. angles, .. moreAngles], [.. position, .. morePosition], meanAngles);

    protected override (Vec3 RollPitchYaw, Vec3 Rates) Attitude(double seconds)
    {
        var (value, rate, _) = Sum(angles, seconds);
        return (meanAngles + value, rate);
    }

    protected override (Vec3 Position, Vec3 Velocity, Vec3 Acceleration) Translation(double seconds) => Sum(position, seconds);

    private static (Vec3 Value, Vec3 Rate, Vec3 Acceleration) Sum(Wave[] waves, double seconds)
    {
        Vec3 value = default, rate = default, acceleration = default;
        foreach (ref readonly var wave in waves.AsSpan())
        {
            // Whole cycles are dropped first: the sine of a small angle is quicker.
            double cycles = wave.Hz * seconds;
            var (sin, cos) = Math.SinCos((2 * Math.PI * (cycles - Math.Round(cycles))) + wave.Phase);
            double omega = wave.RadPerSec;
            value += wave.Amplitude * sin;
            rate += wave.Amplitude * (omega * cos);
            acceleration -= wave.Amplitude * (omega * omega * sin);
        }

        return (value, rate, acceleration);
    }
}
