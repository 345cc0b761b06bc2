namespace Upsilon.Navigation;

/// <summary>One reading in the body frame, held from its own time until the next sample's.</summary>
/// <param name="TimeNanos">When it starts, ns.</param>
/// <param name="Rate">Angular rate, rad/s.</param>
/// <param name="Force">Specific force, m/s²: (0, 0, +g) for a level sensor at rest.</param>
public readonly record struct ImuSample(long TimeNanos, Vec3 Rate, Vec3 Force);
