using Upsilon.Smoothing.Model;

namespace Upsilon.Smoothing;

/// <summary>A smoothed trajectory, and how far to trust it.</summary>
public sealed class Solution
{
    private readonly long[] _times;

    internal Solution(Estimate[] estimates) => (Estimates, _times) = (estimates, Array.ConvertAll(estimates, e => e.TimeNanos));

    /// <summary>One for each window boundary, and for each fix that falls where the IMU has no usable data.</summary>
    public IReadOnlyList<Estimate> Estimates { get; }

    /// <summary>The fixes that fall within the trajectory, in order of time.</summary>
    public IReadOnlyList<FixResidual> Fixes { get; internal init; } = [];

    /// <summary>Whether the solver came to rest.</summary>
    public bool Converged { get; internal init; }

    /// <summary>The number of Gauss–Newton steps taken.</summary>
    public int Iterations { get; internal init; }

    /// <summary>χ² per degree of freedom, outliers aside: about 1 when the stated noise of IMU and aids is right.</summary>
    public double VarianceFactor { get; internal init; }

    /// <summary>False when it did not converge, or rejected over a third of the fixes: then do not use it.</summary>
    public bool IsUsable => Converged && 3 * Fixes.Count(fix => fix.IsOutlier) <= Fixes.Count;

    /// <summary>
    /// What was left out, distrusted or not determined, in plain sentences. Show them to whoever uses the result.
    /// </summary>
    public IReadOnlyList<string> Warnings { get; internal set; } = [];

    internal int DegreesOfFreedom { get; init; }

    internal double Cost { get; init; }

    internal bool FewOutliers => 10 * Fixes.Count(fix => fix.IsOutlier) <= Fixes.Count;

    // Most degrees of freedom test the fixes, so the variance factor rises little for much unstated noise in the IMU.
    internal bool UnderstatesNoise => VarianceFactor > 1.2 + 4 * Math.Sqrt(2.0 / DegreesOfFreedom);

    internal int TracksUsed { get; init; }

    /// <summary>
    /// The estimate at any time; null outside the trajectory. Its covariance is the nearer boundary's, and leaves out the error
    /// of interpolating, which in agile motion can be the larger part for attitude.
    /// </summary>
    public Estimate? At(long timeNanos)
    {
        if (timeNanos < _times[0] || timeNanos > _times[^1])
        {
            return null;
        }

        var instant = Instant.Locate(_times, timeNanos);
        return Estimates[instant.NearestNode] with
        {
            TimeNanos = timeNanos,
            State = instant.Interpolate(Estimates[instant.Node].State, Estimates[instant.LastNode].State),
        };
    }
}
