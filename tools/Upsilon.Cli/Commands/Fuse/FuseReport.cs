using Upsilon.Navigation;
using Upsilon.Reports;
using Upsilon.Smoothing;

namespace Upsilon.Cli.Commands;

/// <summary>What <c>fuse</c> tells of a solution, in the terminal and in its HTML report.</summary>
internal sealed class FuseReport(Solution solution, Aids aids)
{
    private const double Degrees = 180 / Math.PI;

    private readonly TruthError[] _errors = TruthError.Between(solution, aids.Truth);

    public IEnumerable<string> Warnings => aids.Truth.Length > 0 && _errors.Length == 0
        ? solution.Warnings.Append("No time in --truth falls within the trajectory, so no error was measured.")
        : solution.Warnings;

    public string Frame =>
        (aids.World.Origin is { } origin ? $"{(aids.World.ZIsDown ? "north-east-down" : "east-north-up")} at {origin}"
            : $"the fixes' own, z {(aids.World.ZIsDown ? "down" : "up")}")
        + (aids.World.Rotates ? ", rotating Earth" : ", flat Earth");

    public IEnumerable<(string Label, string Value)> Figures()
    {
        IReadOnlyList<Estimate> estimates = solution.Estimates;
        FixResidual[] used = [.. solution.Fixes.Where(fix => !fix.IsOutlier)];
        double seconds = (estimates[^1].TimeNanos - estimates[0].TimeNanos) / 1e9;
        yield return ("Trajectory", $"{estimates.Count} states over {seconds:0.#} s");
        yield return ("Solver", $"{(solution.Converged ? "converged" : "NOT converged")} in {solution.Iterations} steps");
        yield return ("Fixes used", $"{used.Length} of {solution.Fixes.Count}");
        if (used.Length > 0)
        {
            yield return ("Fix residual", $"{TruthError.Rms(used.Select(fix => fix.Error)):G3} m rms");
        }

        yield return ("Variance factor", $"{solution.VarianceFactor:0.00}");
        yield return ("Position sigma", $"{TruthError.Rms(estimates.Select(estimate => estimate.PositionSigma)):G3} m rms");
        if (_errors.Length > 0)
        {
            yield return ("Position error", $"{TruthError.Rms(_errors.Select(error => error.Position)):G3} m rms");
        }

        if (_errors is [{ Attitude: not null }, ..])
        {
            double radians = TruthError.Rms(_errors.Select(error => error.Attitude!.Value));
            yield return ("Attitude error", $"{Degrees * radians:G3} deg rms");
        }
    }

    /// <summary>
    /// Completes a report that has seen the windows, the first of which starts at <paramref name="startNanos"/>.
    /// </summary>
    public void Fill(Report report, long startNanos)
    {
        double Seconds(long nanos) => (nanos - startNanos) / 1e9;
        Figures().ToList().ForEach(figure => report.AddFigure(figure.Label, figure.Value));
        Warnings.ToList().ForEach(report.AddNote);
        report.TrajectoryCaption = $"Smoothed over all windows and fixes. Frame: {Frame}.";
        report.BiasCaption = "Estimated along with the trajectory.";
        report.ErrorCaption = _errors.Length > 0
            ? "Against the given truth, in the world's axes."
            : "No truth was given: bounds alone.";

        Draw(
            "truth",
            TrackStyle.Truth,
            _errors.Select(error => (error.Estimate.TimeNanos, error.Estimate.State.Position - error.Position)));
        Draw(
            "estimate",
            TrackStyle.Estimate,
            solution.Estimates.Select(estimate => (estimate.TimeNanos, estimate.State.Position)));
        Draw(
            "fixes",
            TrackStyle.Points,
            solution.Fixes.Where(fix => !fix.IsOutlier).Select(fix => (fix.Fix.TimeNanos, fix.Fix.Position)));
        FixResidual[] outliers = [.. solution.Fixes.Where(fix => fix.IsOutlier)];
        Array.ForEach(outliers, fix => report.AddFault("outlying fix", Seconds(fix.Fix.TimeNanos)));

        // One wild fix would shrink the whole trajectory to a dot.
        double extent = solution.Estimates.Max(estimate => (estimate.State.Position - solution.Estimates[0].State.Position).Norm);
        Draw(
            "outliers",
            TrackStyle.Outliers,
            outliers.Where(fix => fix.Error.Norm <= extent).Select(fix => (fix.Fix.TimeNanos, fix.Fix.Position)));

        VectorChart position = report.AddErrors("Position", "m"), attitude = report.AddErrors("Attitude", "deg");
        var points = _errors.Length > 0
            ? _errors.Select(error => (error.Estimate, (Vec3?)error.Position, error.Attitude))
            : solution.Estimates.Select(estimate => (estimate, (Vec3?)null, (Vec3?)null));
        foreach (var (estimate, positionError, attitudeError) in points)
        {
            position.Add(Seconds(estimate.TimeNanos), positionError, estimate.PositionSigma);
            attitude.Add(Seconds(estimate.TimeNanos), attitudeError * Degrees, estimate.AttitudeSigma * Degrees);
        }

        VectorChart gyro = report.AddBias("Gyro", "rad/s"), accel = report.AddBias("Accelerometer", "m/s²");
        foreach (Estimate estimate in solution.Estimates)
        {
            gyro.Add(Seconds(estimate.TimeNanos), estimate.Bias.Gyro, estimate.BiasSigma.Gyro);
            accel.Add(Seconds(estimate.TimeNanos), estimate.Bias.Accel, estimate.BiasSigma.Accel);
        }

        // Drawn from above, with z up, whichever way the fixes' z points.
        void Draw(string name, TrackStyle style, IEnumerable<(long Time, Vec3 Position)> path)
        {
            Track? track = null;
            foreach (var (time, p) in path)
            {
                (track ??= report.AddTrack(name, style)).Add(Seconds(time), aids.World.ZIsDown ? new(p.Y, p.X, -p.Z) : p);
            }
        }
    }
}
