namespace Upsilon.Navigation;

/// <summary>
/// Permission to merge across a gap, and how little is known of the motion in it. The gap is filled with the average of the
/// two neighbouring windows' mean rates and forces; of a merged neighbour, only the nearest part counts. Only the caller knows
/// how far the vehicle can depart from that.
/// </summary>
public sealed record GapBridge
{
    /// <summary>A bridge with these standard deviations, in the units of the properties.</summary>
    public GapBridge(double rateSigma, double forceSigma) =>
        (RateSigma, ForceSigma) = (Require.Positive(rateSigma), Require.Positive(forceSigma));

    /// <summary>How far the mean rate in a gap may be from the filling, rad/s, 1σ per axis.</summary>
    public double RateSigma { get; }

    /// <summary>How far the mean specific force in a gap may be from the filling, m/s², 1σ per axis.</summary>
    public double ForceSigma { get; }

    /// <summary>The longest gap to bridge, s; 1 by default. A longer one is refused.</summary>
    public double MaxSeconds { get; init => field = Require.Positive(value, nameof(MaxSeconds)); } = 1;

    /// <summary>A window for the gap between two windows of the same bias; null if either's rate is unknown.</summary>
    internal ImuWindow? Fill(ImuWindow before, ImuWindow after, double seconds)
    {
        if (WindowEdges.Of(before).Last is not { } a || WindowEdges.Of(after).First is not { } b)
        {
            return null;
        }

        // White noise of density σ√T has a mean over T of deviation σ, and also allows for not knowing when the motion came.
        var noise = new ImuNoise(Inflate(before.Noise.GyroDensity, RateSigma), Inflate(before.Noise.AccelDensity, ForceSigma));
        var filling = new ReferencePreintegrator(noise, before.Bias);
        filling.Add((a.Rate + b.Rate) / 2, (a.Force + b.Force) / 2, seconds);
        return filling.Close();

        Vec3 Inflate(Vec3 density, double sigma)
        {
            double added = sigma * Math.Sqrt(seconds);
            return new(double.Hypot(density.X, added), double.Hypot(density.Y, added), double.Hypot(density.Z, added));
        }
    }
}
