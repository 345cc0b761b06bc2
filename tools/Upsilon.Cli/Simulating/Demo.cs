using System.Globalization;
using Upsilon.Cli.Options;
using Upsilon.Link;
using Upsilon.Navigation;
using Upsilon.Simulation;

namespace Upsilon.Cli.Simulating;

/// <summary>One measured figure, and the limit that it is held to.</summary>
internal sealed record DemoCheck(string Section, string What, string Measured, string Limit, bool Passed);

/// <summary>A short flight through the whole chain, with two faults on the way.</summary>
internal sealed class Demo
{
    public const double Seconds = 36;

    private const double MaxMeanSigmas = 0.05, MaxVariance = 2e-3, MaxBiasJacobian = 2e-2, MaxPeriodPpm = 100;

    private readonly List<AuditedWindow> _windows = [];

    /// <summary>Flies it.</summary>
    /// <param name="capture">Gets the board's bytes.</param>
    /// <param name="sensor">The sensor as it truly is. The board is told the bias of a typical one.</param>
    public Demo(Stream capture, Simulation.SensorOptions? sensor = null)
    {
        var typical = ChainCheck.Typical(SensorKind.Mpu6050);
        var options = new BoardOptions
        {
            Motion = Truth,
            Sensor = sensor ?? typical,
            Faults = [new(FaultKind.Overflow, 14), new(FaultKind.Brownout, 25)],
        };
        Board = new VirtualBoard(options.WithSettings(new DeviceSettings { Bias = typical.Bias }));
        Episodes = [.. Board.Faults.Select(fault => new Episode([fault]))];
        foreach (var audited in new AuditedRun(Board, capture).Until(Seconds))
        {
            _windows.Add(audited);
            Tally.Add(audited);
            Episodes.LastOrDefault(episode => episode.StartNanos <= audited.ArrivalNanos)?.Observe(audited);
        }
    }

    public static AnalyticMotion Truth => Motions.FigureEight;

    public VirtualBoard Board { get; }

    public IReadOnlyList<Episode> Episodes { get; }

    public IReadOnlyList<AuditedWindow> Windows => _windows;

    public AuditTally Tally { get; } = new(Truth);

    public double BytesPerSecond => Board.Uart.BytesWritten / Board.NowSeconds;

    /// <summary>Each byte takes ten bits of the line.</summary>
    public double LinkShare => BytesPerSecond * 10 / Board.Uart.BaudRate;

    public IEnumerable<DemoCheck> Checks()
    {
        const string Reference = "Against the reference", Truly = "Against truth", Faults = "Faults";
        static DemoCheck AtMost(string section, string what, double? value, double limit, string format, string unit = "") =>
            new(section, what, value?.ToString(format, CultureInfo.InvariantCulture) + unit, $"{limit}{unit}", value <= limit);

        var (nees, (low, high)) = (Tally.MeanNees, Tally.NeesBand);
        return
        [
            AtMost(Reference, "Increment, worst error", Tally.Worst.MeanSigmas, MaxMeanSigmas, "0.0000", " σ"),
            AtMost(Reference, "Covariance, worst error", Tally.Worst.Variance, MaxVariance, "0.0e0"),
            AtMost(Reference, "Bias Jacobian, worst error", Tally.Worst.BiasJacobian, MaxBiasJacobian, "0.0e0"),
            new(Truly, "Mean NEES (9 is ideal)", $"{nees:0.00}", $"{low:0.00} to {high:0.00}", nees >= low && nees <= high),
            AtMost(Truly, "Time stamp, worst error", Tally.WorstStartErrorMicros, SoakRun.MaxStartErrorMicros, "0", " µs"),
            AtMost(Truly, "Sample period, worst error", Tally.WorstPeriodErrorPpm, MaxPeriodPpm, "0", " ppm"),
            .. Episodes.Select(episode => AtMost(
                Faults,
                $"Recovery from {OptionFactory.NameOf(episode.Faults[0].Fault.Kind)}",
                episode.RecoverySeconds,
                SoakRun.MaxRecoverySeconds,
                "0.00",
                " s")),
            AtMost(Faults, "Wrong windows with no flag", Tally.Wrong, 0, "0"),
        ];
    }

    /// <summary>The root mean square error of one window against truth: rad, m/s and m.</summary>
    public (double Rotation, double Velocity, double Position) RmsErrors()
    {
        var errors = _windows.Where(one => one.IsSound).Select(one => one.Window.ErrorTo(one.TrueIncrement(Truth)));
        double Rms(Func<Vec9, Vec3> part) => Math.Sqrt(errors.Average(error => part(error).SquaredNorm));
        return (Rms(error => error.Rotation), Rms(error => error.Velocity), Rms(error => error.Position));
    }
}
