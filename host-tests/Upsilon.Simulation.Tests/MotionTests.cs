using Upsilon.Navigation;

namespace Upsilon.Simulation.Tests;

public class MotionTests
{
    public static TheoryData<string> Kinds => [.. Enum.GetNames<MotionKind>()];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void IntegratingWhatIsSensedGivesTheClosedFormIncrement(string kind)
    {
        const double Start = 4.45, Dt = 5e-6;
        const int Steps = 20_000;
        var motion = Motions.Of(Enum.Parse<MotionKind>(kind));
        var reference = new ReferencePreintegrator(new ImuNoise(1, 1));
        for (int k = 0; k < Steps; k++)
        {
            var (rate, force) = motion.Sense(Start + ((k + 0.5) * Dt), Dt);
            reference.Add(rate, force, Dt);
        }

        Assert.InRange(reference.Close().ErrorTo(motion.Increment(Start, Start + (Steps * Dt))).Norm, 0, 1e-7);
    }

    [Fact]
    public void ALevelSensorAtRestFeelsGravityUpwards() =>
        Assert.Equal((Vec3.Zero, new Vec3(0, 0, 9.80665)), Motions.Rest.Sense(3, 0.001));

    [Fact]
    public void FullScaleNearsEveryRangeAndNeverClips()
    {
        var samples = Enumerable.Range(0, 30_000).Select(k => Motions.FullScale.Sense(k * 0.002, 0.001)).ToArray();
        for (int axis = 0; axis < 3; axis++)
        {
            Assert.InRange(double.RadiansToDegrees(samples.Max(sample => Math.Abs(sample.Rate[axis]))), 1900, 1960);
            Assert.InRange(samples.Max(sample => Math.Abs(sample.Force[axis])) / Motion.Gravity, 15, 15.5);
        }
    }

    [Fact]
    public void ThePosesPointEachFaceAndCornerUp()
    {
        var ups = Enumerable.Range(0, 14).Select(i => Motions.Poses().Sense((5 * i) + 2, 0.001).Force.Normalized()).ToArray();
        Assert.All(ups[..6], up => Assert.Equal(1, up.ToArray().Max(Math.Abs), 1e-12));
        Assert.All(ups[6..], up => Assert.Equal(1 / Math.Sqrt(3), up.ToArray().Max(Math.Abs), 1e-12));
        Assert.Equal(14, ups.Select(up => string.Join(',', up.ToArray().Select(x => (int)Math.Round(x)))).Distinct().Count());
    }

    [Fact]
    public void ReplayingALogAtAnotherRateKeepsItsIntegral()
    {
        const long Epoch = 1_403_715_523_912_143_104;
        var random = new SeededRandom(1, "log");
        var rows = new ImuSample[20_000];
        for (int k = 0; k < rows.Length; k++)
        {
            rows[k] = new ImuSample(Epoch + (k * 500_000L) + random.Integer(0, 400_000), Vec3.All(random.Normal()), Vec3.UnitZ);
        }

        double span = Nanos.ToSeconds(rows[^1].TimeNanos - rows[0].TimeNanos), dt = span / 7777;
        double expected = rows.Zip(rows[1..], (row, next) => row.Rate.X * Nanos.ToSeconds(next.TimeNanos - row.TimeNanos)).Sum();
        using var motion = new LogMotion(rows, startNanos: 2 * Nanos.PerSecond);
        Assert.Equal(rows[0].Rate.X, motion.Sense(1, dt).Rate.X, 1e-9);
        Assert.Equal(expected, Enumerable.Range(0, 7777).Sum(k => motion.Sense(2 + ((k + 0.5) * dt), dt).Rate.X * dt), 1e-9);
        Assert.Equal(rows[^2].Rate.X, motion.Sense(100, dt).Rate.X, 1e-9);
    }

    [Fact]
    public void ADamagedLogStopsTheRunEvenThoughFirmwareCatchesEverything()
    {
        using var motion = new LogMotion(new[] { 0, 1, 2, 3, 3 }.Select(t => new ImuSample(t * 50_000_000L, default, default)));
        var board = new VirtualBoard(new BoardOptions
        {
            Motion = motion,
            Sensor = new() { Kind = SensorKind.Mpu6500 },
            Firmware = hal => () => Record.Exception(() => hal.Clock.Sleep(10)),
        });
        Assert.Contains("150000000 ns", Assert.Throws<InvalidDataException>(() => board.Run(1)).Message);
    }
}
