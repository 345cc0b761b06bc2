namespace Upsilon.Link.Tests;

public class ClockTests
{
    private const long Second = 1_000_000_000;

    [Theory]
    [InlineData(false, 80)]
    [InlineData(true, -80)]
    public void WindowsLandWithinAMillisecondOnTheHostsClock(bool latencyTimer, double driftPpm)
    {
        var board = new VirtualBoard(new BoardOptions { ClockStartMicros = 5_000_000_000_000 });
        var host = new VirtualHost(board, latencyTimer ? UsbDelay.LatencyTimer : UsbDelay.Uniform, driftPpm).Run(60);

        Assert.False(host.Windows[0].HostTime!.IsSettled);
        Assert.True(host.Windows[500..].TrueForAll(window => window.HostTime!.IsSettled));
        Assert.InRange(host.Windows[100..].Max(window => Math.Abs(host.HostTimeErrorMillis(window))), 0, 1);
        Assert.Equal(driftPpm, host.Windows[^1].HostTime!.DriftPpm, 15.0);
    }

    [Fact]
    public void ASettledEstimateIsWithinAMillisecondAtAnyDrift()
    {
        for (int seed = 0; seed < 60; seed++)
        {
            double drift = (seed - 30) * 10e-6;
            var errors = Follow(seed, 90, board => (long)(board * (1 + drift)));

            Assert.True(errors[^1].Settled);
            Assert.All(errors.Where(e => e.Settled), e => Assert.InRange(e.Millis, -1, 1));
        }
    }

    [Fact]
    public void AWarmingCrystalIsFollowed()
    {
        // The drift swings by ±20 ppm every twenty minutes.
        const double Period = 1200.0 * Second;
        var errors = Follow(1, 1200, board => board + (long)(20e-6 * Period / Math.Tau * Math.Sin(Math.Tau * board / Period)));

        Assert.All(errors[700..], e => Assert.True(e.Settled && Math.Abs(e.Millis) < 1));
    }

    [Theory]
    [InlineData(-30_000)]
    [InlineData(-8)]
    [InlineData(8)]
    [InlineData(30_000)]
    public void AStepBetweenTheClocksIsRecoveredFromAndNotCalledSettled(long stepMillis)
    {
        var errors = Follow(2, 180, board => board + (board > 60 * Second ? stepMillis * 1_000_000 : 0));

        Assert.All(errors[680..].Where(e => e.Settled), e => Assert.InRange(e.Millis, -1, 1));
        Assert.True(errors[^1].Settled);
    }

    [Fact]
    public void ClocksThatDifferBeyondAnyCrystalNeverSettle() =>
        Assert.DoesNotContain(Follow(3, 100, board => board + board / 200), e => e.Settled);

    private static List<(double Millis, bool Settled)> Follow(int seed, int seconds, Func<long, long> hostOf)
    {
        var (random, clock, errors) = (new Random(seed), new ClockMapper(), new List<(double, bool)>());
        for (long board = 0; board < seconds * Second; board += Second / 10)
        {
            clock.Add(board, hostOf(board) + random.Next(16_000_000));
            errors.Add(((clock.ToHostNanos(board) - hostOf(board)) / 1e6, clock.IsSettled));
        }

        return errors;
    }
}
