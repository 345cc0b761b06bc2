using Upsilon.Navigation;

namespace Upsilon.Calibration.Tests;

public sealed class CalibrationFileTests : IDisposable
{
    private static readonly ImuCalibration Version1 = new(new Vec3(0.0795, -0.00125, 0.02))
    {
        Accel = new(new Mat3(0.97, -0.01, 0.008, -0.01, 1.03, -0.005, 0.008, -0.005, 0.98), new Vec3(0.4, -0.3, 0.7)),
        Noise = new ImuNoise(8.75e-5, 3.9e-3, 2e-6, 0),
    };

    private static readonly string Version1Path =
        Path.Combine(TestPaths.Repository, "host-tests", "Upsilon.Calibration.Tests", "calibration-v1.yaml");

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void VersionOneIsStillRead() => Assert.Equal(Version1, CalibrationFile.Load(Version1Path));

    [Fact]
    public void WhatIsWrittenIsReadBack()
    {
        foreach (var calibration in new[] { Version1, new ImuCalibration(Version1.GyroBias) })
        {
            using var text = new StringWriter();
            CalibrationFile.Write(calibration, text);
            Assert.Equal(calibration, CalibrationFile.Load(_folder.Write("c.yaml", text.ToString())));
        }
    }

    [Theory]
    [InlineData("calibration: 1", "calibration: 2", "version 2")]
    [InlineData("upsilon_calibration: 1", "", "not a calibration file")]
    [InlineData("accelerometer_bias", "x", "no accelerometer_bias")]
    [InlineData("0.079500000,", "", "line 3: gyroscope_bias must be 3 numbers")]
    [InlineData("0.079500000", "4.55", "from -2 to 2")]
    [InlineData("0.970000000, -0.010000000", "0.97, 0.01", "symmetric")]
    public void AWrongFileIsRefusedWithTheCause(string right, string wrong, string cause)
    {
        string path = _folder.Write("c.yaml", File.ReadAllText(Version1Path).Replace(right, wrong));
        Assert.Contains(cause, Assert.Throws<InvalidDataException>(() => CalibrationFile.Load(path)).Message);
    }
}
