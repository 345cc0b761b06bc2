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
        var options = new BoardOptions { Motion = Truth, Sensor = sensor ?? typical };
        Board = new VirtualBoard(options.WithSettings(new DeviceSettings { Bias = typical.Bias }));
        Episodes = [new([Board.Inject(new Fault(FaultKind.Overflow, 14))]), new([Board.Inject(new Fault(FaultKind.Brownout, 25))])];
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
        var (mean, variance, jacobian) = Tally.Worst;
        yield return new(Reference, "Increment, worst error", $"{mean:0.0000} σ", $"{MaxMeanSigmas} σ", mean <= MaxMeanSigmas);
        yield return new(Reference, "Covariance, worst error", $"{variance:0.0e0}", $"{MaxVariance:0e0}", variance <= MaxVariance);
        yield return new(Reference, "Bias Jacobian, worst error", $"{jacobian:0.0e0}", $"{MaxBiasJacobian:0e0}", jacobian <= MaxBiasJacobian);

        var (nees, (low, high)) = (Tally.MeanNees, Tally.NeesBand);
        var (micros, ppm) = (Tally.WorstStartErrorMicros, Tally.WorstPeriodErrorPpm);
        yield return new(Truly, "Mean NEES (9 is honest)", $"{nees:0.00}", $"{low:0.00} to {high:0.00}", nees >= low && nees <= high);
        yield return new(
            Truly, "Time stamp, worst error", $"{micros:0} µs", $"{SoakRun.MaxStartErrorMicros} µs", micros <= SoakRun.MaxStartErrorMicros);
        yield return new(Truly, "Sample period, worst error", $"{ppm:0} ppm", $"{MaxPeriodPpm} ppm", ppm <= MaxPeriodPpm);

        foreach (var episode in Episodes)
        {
            yield return new(
                Faults,
                $"Recovery from {Options.OptionFactory.NameOf(episode.Faults[0].Fault.Kind)}",
                $"{episode.RecoverySeconds:0.00} s",
                $"{SoakRun.MaxRecoverySeconds} s",
                episode.RecoverySeconds <= SoakRun.MaxRecoverySeconds);
        }

        yield return new(Faults, "Wrong windows with no flag", $"{Tally.Wrong} of {Tally.Windows}", "0", Tally.Wrong == 0);
    }

    /// <summary>The root mean square error of one window against truth: rad, m/s and m.</summary>
    public (double Rotation, double Velocity, double Position) RmsErrors()
    {
        var errors = _windows.Where(audited => audited.IsSound).Select(audited => audited.Window.ErrorTo(audited.TrueIncrement(Truth)));
        double Rms(Func<Vec9, Vec3> part) => Math.Sqrt(errors.Average(error => part(error).SquaredNorm));
        return (Rms(error => error.Rotation), Rms(error => error.Velocity), Rms(error => error.Position));
    }
}
