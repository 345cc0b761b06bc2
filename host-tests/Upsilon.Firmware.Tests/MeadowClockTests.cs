using Upsilon.MeadowF7;

namespace Upsilon.Firmware.Tests;

/// <summary>The Meadow head's clock, alone and under the whole firmware.</summary>
public sealed class MeadowClockTests
{
    private static readonly Roughness Meadow = new() { Meadow = true };

    [Theory]
    [InlineData(2)]
    [InlineData(20)]
    public void ATransferAfterASpinIsTimedToAFewReads(int readMicros)
    {
        var time = new TickingTime(readMicros);
        var clock = new VernierClock(time.Millis, _ => { });
        var random = new Random(readMicros);
        double tolerance = 30 + (3 * readMicros);
        for (int trial = 0; trial < 2000; trial++)
        {
            time.Micros += random.Next(3000);
            long nowMicros = clock.NowMicros();
            Assert.InRange(nowMicros - time.Micros, 0, 1000);

            long aimMicros = nowMicros + 1000 + random.Next(2000);
            clock.SpinUntil(aimMicros);
            Assert.Equal(aimMicros, time.Micros, tolerance);
            Assert.Equal(time.Micros, clock.FineMicros(), tolerance);

            double endMicros = time.Micros += random.Next(100, 1500);
            Assert.Equal(endMicros, clock.FineMicros(), tolerance);
        }
    }

    [Fact]
    public void WhenTheThreadIsHeldUpTheReadingsStillEncloseTheTransferAndNeverRunBackwards()
    {
        var time = new TickingTime(readMicros: 10) { PauseShare = 0.004 };
        var clock = new VernierClock(time.Millis, _ => { });
        var random = new Random(1);
        for (int trial = 0; trial < 5000; trial++)
        {
            long nowMicros = clock.NowMicros();
            clock.SpinUntil(nowMicros + random.Next(-2000, 2000));
            long beforeMicros = clock.FineMicros();
            Assert.InRange(beforeMicros, nowMicros, time.Micros + 60);

            double endMicros = time.Micros += 300;
            Assert.InRange(clock.FineMicros(), Math.Max(beforeMicros, endMicros - 60), clock.NowMicros());
        }
    }

    [Theory]
    [MemberData(nameof(Rig.Sensors), MemberType = typeof(Rig))]
    public void AShortSoakPasses(string kind)
    {
        var plan = new SoakPlan(Rig.Sensor(kind).Kind, Seconds: 300, EpisodeSeconds: SoakPlan.MinEpisodeSeconds);
        var soak = new SoakRun(plan, Meadow.On(plan.Board() with { UnitsPerSecond = 5e6 })).Run();

        Assert.True(soak.Passed, string.Join('\n', soak.Findings));
    }

    [Theory]
    [MemberData(nameof(Rig.Sensors), MemberType = typeof(Rig))]
    public void RawSamplesFitTheLink(string kind)
    {
        var rig = Rig.Settled(Meadow.On(new() { Sensor = Rig.Sensor(kind), UnitsPerSecond = 5e6 }));
        rig.Set(new DeviceSettings { RawStreaming = true });

        rig.Run(0.5).AssertSoundFor(5);
        Assert.True(rig.Config.Settings.RawStreaming);
        Assert.Equal(0u, rig.Status[Counter.DroppedPackets]);
    }

    /// <summary>Each read takes its time, give or take a fifth; now and then another thread takes up to 3 ms.</summary>
    private sealed class TickingTime(int readMicros)
    {
        private readonly Random _random = new(2);

        public double Micros { get; set; }

        public double PauseShare { get; init; }

        public long Millis()
        {
            Micros += readMicros * (0.8 + (0.4 * _random.NextDouble()));
            Micros += _random.NextDouble() < PauseShare ? _random.Next(3000) : 0;
            return (long)(Micros / 1000);
        }
    }
}
