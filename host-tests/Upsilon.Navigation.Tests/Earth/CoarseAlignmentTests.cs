using System.Globalization;
using Xunit.Abstractions;

namespace Upsilon.Navigation.Tests;

public class CoarseAlignmentTests(ITestOutputHelper output)
{
    private static readonly GeodeticPosition Place = GeodeticPosition.FromDegrees(34.246048, 108.909664, 380);

    [DataFact]
    public void BothHalvesOfALaserGyroRecordAgreeOnTheHeadingBetweenThem()
    {
        // Counts of 0.1 arcsec and of 125 µg·s at 100 Hz, on a parked vehicle that is being rocked. Axes: right, forward, up.
        ImuWindow[] windows = [.. File.ReadLines(TestPaths.Data("psins_lasergyro/lasergyro_300s.imu")).Skip(14).Chunk(100).Select(
            (lines, second) => lines.Select(line =>
            {
                double[] x = [.. line.Split(' ').Take(6).Select(cell => double.Parse(cell, CultureInfo.InvariantCulture))];
                return new Step(
                    new Vec3(x[0], x[1], x[2]) * double.DegreesToRadians(10.0 / 3600),
                    new Vec3(x[3], x[4], x[5]) * 125e-4 * 9.780327,
                    0.01);
            }).Integrate(noise: new(1e-6, 1e-3)) with { StartNanos = second * 1_000_000_000L })];
        Assert.Equal(300, windows.Length);

        double first = Heading(CoarseAlignment.Gyrocompass(windows[..150], Place).End);
        double second = Heading(CoarseAlignment.Gyrocompass(windows[150..], Place).Start);
        output.WriteLine($"{first:F4}° and {second:F4}°");
        Assert.Equal(first, second, 0.1);
        Assert.Equal(-90.66, (first + second) / 2, 0.1);

        // The file's yaw: of the forward axis, anticlockwise from north.
        static double Heading(Rotation attitude) =>
            double.RadiansToDegrees(Math.Atan2(-(attitude * Vec3.UnitY).X, (attitude * Vec3.UnitY).Y));
    }

    [Fact]
    public void ASwayingBodyIsAlignedFromAnyAttitude()
    {
        var random = new Random(4);
        for (int i = 0; i < 10; i++)
        {
            Rotation mean = random.NextRotation();
            var (start, end) = CoarseAlignment.Gyrocompass(Swaying(mean, gyroBias: 0), Place);
            Assert.InRange((start.Inverse() * Sway(mean, 0).Rotation).Angle, 0, 2e-4);
            Assert.InRange((end.Inverse() * Sway(mean, 120).Rotation).Angle, 0, 2e-4);
        }
    }

    [Fact]
    public void GyrosThatCannotSeeTheEarthTurnAreRefused()
    {
        var error = Assert.Throws<ArgumentException>(() => CoarseAlignment.Gyrocompass(Swaying(default, gyroBias: 1e-3), Place));
        Assert.Contains("too coarse", error.Message);
    }

    [Theory]
    [InlineData(1e-4, 0, 34, 240)]
    [InlineData(0, 4e-3, 34, 40)]
    [InlineData(1e-6, 1e-4, 89.9, 240)]
    public void NoiseThatCouldPassForTheEarthsTurnIsRefused(double gyro, double accel, double latitude, int count)
    {
        var place = GeodeticPosition.FromDegrees(latitude, 0, 0);
        ExtendedPose still = EarthModel.LocalEnu(place).Increment(default, default, 0.5);
        IEnumerable<ImuWindow> Stating(ImuNoise noise) => Enumerable.Range(0, count).Select(
            k => new ImuWindow(still, 500_000_000, default, noise) { StartNanos = k * 500_000_000L });

        var error = Assert.Throws<ArgumentException>(() => CoarseAlignment.Gyrocompass(Stating(new(gyro, accel)), place));

        Assert.Contains("stated noise", error.Message);
        Assert.InRange(CoarseAlignment.Gyrocompass(Stating(new(gyro / 100, accel / 100)), place).Start.Angle, 0, 0.01);
    }

    [Fact]
    public void GapsFaultsAndShortRecordsAreRefused()
    {
        ImuWindow[] windows = Swaying(default, 0);
        Assert.Throws<ArgumentException>(() => CoarseAlignment.Gyrocompass([.. windows[..50], .. windows[51..]], Place));
        Assert.Throws<ArgumentException>(() => CoarseAlignment.Gyrocompass(windows[..3], Place));
        windows[9] = windows[9] with { Flags = WindowFlags.Clipped };
        Assert.Throws<ArgumentException>(() => CoarseAlignment.Gyrocompass(windows, Place));
    }

    [Fact]
    public void LevellingTurnsTheForceUpEvenFromUpsideDown()
    {
        foreach (Vec3 force in new[] { new Vec3(1, 2, -3), Vec3.UnitZ, -Vec3.UnitZ, Vec3.UnitX })
        {
            Numeric.AssertClose(Vec3.UnitZ, CoarseAlignment.Level(force * 7, new(0, 0, -9.81)) * force.Normalized(), 1e-12);
        }

        Assert.Throws<ArgumentOutOfRangeException>(() => CoarseAlignment.Level(Vec3.Zero, Vec3.UnitZ));
    }

    private static ExtendedPose Sway(Rotation mean, double t) => new(
        mean * Rotation.Exp(new Vec3(0.05 * Math.Sin(t), 0.03 * Math.Cos(0.6 * t), 0.04 * Math.Sin(0.4 * t))),
        new Vec3(1, -1, 0.5) * (0.02 * Math.Cos(2 * t)),
        new Vec3(1, -1, 0.5) * (0.01 * Math.Sin(2 * t)));

    private static ImuWindow[] Swaying(Rotation mean, double gyroBias) => [.. Enumerable.Range(0, 240).Select(k => new ImuWindow(
        EarthModel.LocalEnu(Place).Increment(Sway(mean, k * 0.5), Sway(mean, k * 0.5 + 0.5), 0.5)
            * new ExtendedPose(Rotation.Exp(Vec3.UnitX * (gyroBias * 0.5)), default, default),
        500_000_000,
        default,
        default)
    { StartNanos = k * 500_000_000L })];
}
