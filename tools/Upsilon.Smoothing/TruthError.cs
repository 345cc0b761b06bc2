namespace Upsilon.Smoothing;

/// <summary>How far a solution is from a reference at one instant, in the world's axes.</summary>
/// <param name="Estimate">The solution there.</param>
/// <param name="Position">Estimated less true, m.</param>
/// <param name="Attitude">The turn from true to estimated, rad; null if the reference has no attitude.</param>
internal sealed record TruthError(Estimate Estimate, Vec3 Position, Vec3? Attitude)
{
    /// <summary>One for each of the IMU's true positions or poses that falls within the solution.</summary>
    public static TruthError[] Between(Solution solution, IEnumerable<Fix> truth)
    {
        ArgumentNullException.ThrowIfNull(solution);
        return [.. truth.Select(fix => solution.At(fix.TimeNanos) is { } at
            ? new TruthError(at, at.State.Position - fix.Position, (at.State.Rotation * fix.Attitude?.Inverse())?.Log())
            : null).OfType<TruthError>()];
    }

    /// <summary>The root mean square length of some errors.</summary>
    public static double Rms(IEnumerable<Vec3> errors) => Math.Sqrt(errors.Average(error => error.SquaredNorm));
}
