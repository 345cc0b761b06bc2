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
            ErrorCaption = "Dead reckoning minus truth, inside the packets' own bounds. A real bias wanders, and adds more.",
            BiasCaption = "Estimated from the true motion through the packets' bias Jacobians. The board was told the truth.",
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
        var bias = new BiasCharts(report, demo.Board.Sensor.Bias);
        var stampError = report.AddTiming("Time stamp minus truth", "µs");
        UncertainPose? state = null;
        foreach (var audited in demo.Windows)
        {
            var window = audited.Window;
            double seconds = report.AddWindow(window);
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
            bias.Add(seconds, audited);
            stampError.Add(seconds, audited.StartErrorNanos!.Value / (double)Nanos.PerMicro);

            // Forster's coordinates: attitude in the body's axes, velocity and position in the world's.
            var turn = (truth.Rotation.Inverse() * mean.Rotation).Log();
            Vec3[] error = [turn, mean.Velocity - truth.Velocity, mean.Position - truth.Position];
            var sigmas = Sigmas(state.CovarianceIn(ErrorCoordinates.Forster));
            for (int part = 0; part < errors.Length; part++)
            {
                errors[part].Add(seconds, error[part], sigmas[part]);
            }
        }
    }

    private static ExtendedPose TruthAt(long nanos) => Demo.Truth.PoseAt(Nanos.ToSeconds(nanos));

    private static Vec3[] Sigmas(Matrix<double> covariance) =>
        [.. covariance.Diagonal().PointwiseSqrt().Chunk(3).Select(three => new Vec3(three[0], three[1], three[2]))];

    /// <summary>Least squares over the windows so far: each one's error against truth is J δ, plus noise with its Σ.</summary>
    private sealed class BiasCharts(Report report, ImuBias truth)
    {
        private readonly VectorChart _gyro = report.AddBias("Gyro", "rad/s"), _accel = report.AddBias("Accelerometer", "m/s²");
        private Matrix<double> _information = Matrix<double>.Build.Dense(6, 6);
        private Vector<double> _weightedErrors = Vector<double>.Build.Dense(6);

        public void Add(double seconds, AuditedWindow audited)
        {
            var window = audited.Window;
            var jacobian = window.BiasJacobian!.ToMatrix();
            var weighted = window.Covariance!.ToMatrix().Cholesky().Solve(jacobian).Transpose();
            _information += weighted * jacobian;
            _weightedErrors += weighted * window.ErrorTo(audited.TrueIncrement(Demo.Truth)).ToVector();

            var covariance = _information.Inverse();
            var (estimate, sigmas) = (window.Bias + ImuBias.FromVector(covariance * _weightedErrors), Sigmas(covariance));
            _gyro.Add(seconds, estimate.Gyro, sigmas[0], truth.Gyro);
            _accel.Add(seconds, estimate.Accel, sigmas[1], truth.Accel);
        }
    }
}
