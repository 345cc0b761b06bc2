namespace Upsilon.Smoothing.Model;

/// <summary>The unknowns at one instant.</summary>
internal readonly record struct Node(ExtendedPose State, ImuBias Bias)
{
    /// <summary>State · Exp(ξ) and bias + δ, for a step [ξ, δ] of 15 numbers.</summary>
    public Node Moved(ReadOnlySpan<double> step, double scale = 1) => new(
        State * ExtendedPose.Exp(new Vec9(Part(step, 0), Part(step, 1), Part(step, 2)) * scale),
        Bias + new ImuBias(Part(step, 3) * scale, Part(step, 4) * scale));

    public static Vec3 Part(ReadOnlySpan<double> values, int block) =>
        new(values[3 * block], values[3 * block + 1], values[3 * block + 2]);
}
