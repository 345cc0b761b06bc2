using MathNet.Numerics.LinearAlgebra;
using Upsilon.Cli.Options;
using Upsilon.Navigation;
using Upsilon.Reports;
using Upsilon.Simulation;

namespace Upsilon.Cli.Simulating;

/// <summary>The demo's page: dead reckoning from its windows, against the true flight.</summary>
internal static class DemoReport
{
    public static Report Of(Demo demo)
    {
        var report = new Report("Upsilon demo")
        {
            Subtitle = $"Simulated: the real firmware on a virtual ESP32 and MPU-6050, flying for {Demo.Seconds} s.",
            TrajectoryCaption = "Dead reckoning on the IMU alone. It starts from the true state, and again after each fault.",
            ErrorCaption = "Dead reckoning minus truth. The bounds come from the packets' covariances alone.",
            BiasCaption = "The board was told the true bias, which stays put. A real one wanders, so its drift is faster.",
        };
        report.AddFigure("From the reference", $"{demo.Tally.Worst.MeanSigmas:0.0000} σ at worst");
        report.AddFigure("Mean NEES (9 is ideal)", $"{demo.Tally.MeanNees:0.00}");
        report.AddFigure("Link", $"{demo.BytesPerSecond:0} bytes/s");
        foreach (var check in demo.Checks().Where(check => !check.Passed))
        {
            report.AddNote($"Failed: {check.What}, {check.Measured}; the limit is {check.Limit}.");
        }

        long originNanos = demo.Windows[0].ClaimedStartNanos;
        foreach (var fault in demo.Board.Faults)
        {
            string name = $"injected {OptionFactory.NameOf(fault.Fault.Kind)}";
            report.AddFault(name, Nanos.ToSeconds(fault.StartNanos - originNanos), Nanos.ToSeconds(fault.Fault.DurationNanos));
        }

        AddFlight(report, demo);
        return report;
    }

    private static void AddFlight(Report report, Demo demo)
    {
        var (trueTrack, track) = (report.AddTrack("truth", TrackStyle.Truth), report.AddTrack("dead reckoning"));
        VectorChart[] errors =
            [report.AddErrors("Attitude", "rad"), report.AddErrors("Velocity", "m/s"), report.AddErrors("Position", "m")];
        var (gyroBias, accelBias) = (report.AddBias("Gyro", "rad/s"), report.AddBias("Accelerometer", "m/s²"));
        var stampError = report.AddTiming("Time stamp minus truth", "µs");
        UncertainPose? state = null;
        foreach (var audited in demo.Windows)
        {
            var window = audited.Window;
            double seconds = report.AddWindow(window);
            gyroBias.Add(seconds, window.Bias.Gyro, truth: demo.Board.Sensor.Bias.Gyro);
            accelBias.Add(seconds, window.Bias.Accel, truth: demo.Board.Sensor.Bias.Accel);
            state = audited.IsSound && !window.Flags.HasFlag(WindowFlags.Gap) ? state : null;
            if (!audited.IsSound)
            {
                continue;
            }

            state ??= new UncertainPose(TruthAt(audited.Match!.StartNanos), Matrix<double>.Build.Dense(9, 9));
            state = state.Propagate(window, new Vec3(0, 0, -Motion.Gravity));
            var (mean, truth) = (state.Mean, TruthAt(audited.Match!.EndNanos));
            trueTrack.Add(seconds, truth.Position);
            track.Add(seconds, mean.Position);
            stampError.Add(seconds, audited.StartErrorNanos!.Value / (double)Nanos.PerMicro);

            // Forster's coordinates: attitude in the body's axes, velocity and position in the world's.
            var turn = (truth.Rotation.Inverse() * mean.Rotation).Log();
            Vec3[] error = [turn, mean.Velocity - truth.Velocity, mean.Position - truth.Position];
            var sigmas = state.CovarianceIn(ErrorCoordinates.Forster).Diagonal().PointwiseSqrt();
            for (int part = 0; part < errors.Length; part++)
            {
                errors[part].Add(
                    seconds, error[part], new Vec3(sigmas[3 * part], sigmas[(3 * part) + 1], sigmas[(3 * part) + 2]));
            }
        }
    }

    private static ExtendedPose TruthAt(long nanos) => Demo.Truth.PoseAt(Nanos.ToSeconds(nanos));
}
