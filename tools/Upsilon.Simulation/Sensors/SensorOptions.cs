using Upsilon.Navigation;

namespace Upsilon.Simulation;

internal enum SensorKind
{
    Mpu6050,
    Mpu6500,
    Icm20948,
}

/// <summary>One physical sensor: measured = Matrix · true + bias + noise. Null means the chip's usual value.</summary>
internal sealed record SensorOptions
{
    public SensorKind Kind { get; init; }

    public int Address { get; init; } = 0x68;

    /// <summary>The identity register; MPU-6500 relatives answer 0x71, 0x73, 0x74, 0x98 and others.</summary>
    public int? WhoAmI { get; init; }

    public int? FifoBytes { get; init; }

    /// <summary>rad/s/√Hz. Each sample's σ is the density over √dt.</summary>
    public double? GyroNoiseDensity { get; init; }

    /// <summary>m/s²/√Hz.</summary>
    public double? AccelNoiseDensity { get; init; }

    public ImuBias Bias { get; init; }

    /// <summary>rad/s²/√Hz.</summary>
    public double GyroRandomWalk { get; init; }

    /// <summary>m/s³/√Hz.</summary>
    public double AccelRandomWalk { get; init; }

    /// <summary>Scale, misalignment and mounting.</summary>
    public Mat3 GyroMatrix { get; init; } = Mat3.Identity;

    public Mat3 AccelMatrix { get; init; } = Mat3.Identity;

    /// <summary>The register reads 0 at 36.53 °C on an MPU-6050, and at 21 °C on the others.</summary>
    public double TemperatureCelsius { get; init; } = 27;

    /// <summary>σ of each reading.</summary>
    public double TemperatureNoiseCelsius { get; init; } = 0.05;

    /// <summary>Amplitude of a sine with period <see cref="DriftPeriodSeconds"/>.</summary>
    public double TemperatureSwingCelsius { get; init; }

    /// <summary>The true rate over the nominal one, minus 1: 0.04 samples 4% too often.</summary>
    public double ClockError { get; init; }

    /// <summary>Amplitude of a sine with period <see cref="DriftPeriodSeconds"/>, added to <see cref="ClockError"/>.</summary>
    public double ClockDrift { get; init; }

    public double DriftPeriodSeconds { get; init; } = 3600;

    /// <summary>Replaces the delay that goes with the filter setting.</summary>
    public double? FilterDelayMillis { get; init; }

    /// <summary>How much longer the accelerometer's delay is than the gyro's: 0.1 to 0.2 in the MPU-6050's tables.</summary>
    public double AccelLagMillis { get; init; }

    /// <summary>Pulses on the FSYNC pin come at every multiple of this; 0 for none.</summary>
    public double FsyncPeriodSeconds { get; init; }

    public double FsyncPulseMillis { get; init; } = 0.01;

    public ChipQuirks Quirks { get; init; } = new();

    /// <summary>How many of the latest samples <see cref="VirtualImu.Record"/> keeps.</summary>
    public int RecordedSamples { get; init; } = 16_384;

    /// <summary>The white-noise densities in force, before quantisation.</summary>
    public ImuNoise Noise
    {
        get
        {
            var (degPerSec, microG) = Kind switch
            {
                SensorKind.Mpu6050 => (0.005, 400),
                SensorKind.Mpu6500 => (0.01, 300),
                _ => (0.015, 230),
            };
            return new ImuNoise(
                GyroNoiseDensity ?? double.DegreesToRadians(degPerSec), AccelNoiseDensity ?? microG * 1e-6 * Motion.Gravity);
        }
    }
}
