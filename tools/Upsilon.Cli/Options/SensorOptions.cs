using System.CommandLine;
using Upsilon.Logs;
using Upsilon.Navigation;

namespace Upsilon.Cli.Options;

/// <summary>The noise, bias and calibration with which a log is integrated.</summary>
internal sealed class SensorOptions
{
    /// <summary>The MPU-6050's data sheet: 0.005 °/s/√Hz and 400 µg/√Hz.</summary>
    public static readonly ImuNoise DefaultNoise = new(double.DegreesToRadians(0.005), 400e-6 * Logs.Tables.Unit.StandardGravity);

    private readonly Option<string?> _noise = OptionFactory.InputFileOption("--noise", "Noise figures, as Kalibr or EuRoC YAML.");

    private readonly Option<double?> _gyroNoise = OptionFactory.Number(
        "--gyro-noise", "D", "Gyro noise density, rad/s/sqrt(Hz). Default: an MPU-6050's.", NoiseFile.MinDensity, NoiseFile.MaxDensity);

    private readonly Option<double?> _accelNoise = OptionFactory.Number(
        "--accel-noise", "D", "Accelerometer noise density, m/s2/sqrt(Hz). Default: likewise.", NoiseFile.MinDensity, NoiseFile.MaxDensity);

    private readonly Option<double[]?> _bias = OptionFactory.Numbers(
        "--bias", "gx,gy,gz,ax,ay,az", "The bias to take off, in rad/s and m/s2.", 6);

    public void AddTo(Command command) => Array.ForEach<Option>([_noise, _gyroNoise, _accelNoise, _bias], command.Add);

    /// <summary>The files that these options read, which no output may replace.</summary>
    public string?[] Inputs(ParseResult parsed) => [parsed.GetValue(_noise)];

    /// <summary>Whether the user gave both densities, in one way or another.</summary>
    public bool HasNoise(ParseResult parsed) =>
        parsed.GetValue(_noise) is not null || (parsed.GetValue(_gyroNoise) is not null && parsed.GetValue(_accelNoise) is not null);

    /// <summary>Settings that lack only the window's length. A number on the command line overrides one in a file.</summary>
    public IntegrationSettings Read(ParseResult parsed)
    {
        var noise = parsed.GetValue(_noise) is { } path ? NoiseFile.Load(path) : DefaultNoise;
        noise = parsed.GetValue(_gyroNoise) is { } gyro ? noise with { GyroDensity = Vec3.All(gyro) } : noise;
        noise = parsed.GetValue(_accelNoise) is { } accel ? noise with { AccelDensity = Vec3.All(accel) } : noise;
        return new IntegrationSettings(noise)
        {
            Bias = parsed.GetValue(_bias) is { } b ? new ImuBias(new Vec3(b[0], b[1], b[2]), new Vec3(b[3], b[4], b[5])) : default,
        };
    }
}
