namespace Upsilon.Link.Tests;

public class RequestTests
{
    private static readonly DeviceSettings Everything = new()
    {
        Bias = new ImuBias(new Vec3(0.01, -0.02, 0.03), new Vec3(0.1, -0.2, 0.3)),
        GyroNoiseDensity = 2e-4,
        AccelNoiseDensity = 5e-3,
        GyroMatrix = new Mat3(0, -1, 0, 1, 0, 0, 0, 0, 1.01),
        AccelMatrix = new Mat3(1.02, 0.01, 0, 0, 0.98, 0, 0, 0, 1),
        Window = TimeSpan.FromSeconds(0.2),
        BlockSamples = 2,
        GyroRangeDegPerSec = 500,
        AccelRangeG = 4,
        RateHz = 500,
        FilterHz = 44,
        MeanOnly = true,
        RawStreaming = true,
        CloseOnFsync = true,
        BurstFrames = 20,
    };

    [Fact]
    public void TheDefaultsAreTheFirmwares() =>
        Assert.Equal(new DeviceSettings(), new VirtualHost(new VirtualBoard()).Run(1).Session.Configuration!.Settings);

    [Fact]
    public void EverySettingIsAppliedAndSavedThroughHeavyCorruption()
    {
        for (int seed = 0; seed < 8; seed++)
        {
            var host = new VirtualHost(
                new VirtualBoard(new BoardOptions { Seed = seed, CorruptionToHost = 0.2, CorruptionToDevice = 0.2 }));

            Assert.Equal(AckResult.Done, host.Run(0.5).Complete(Request.Set(Everything)).Ack.Result);
            Assert.Equal(SettingWords.Rounded(Everything), host.Session.Configuration!.Settings);
            Assert.Equal(AckResult.Done, host.Complete(Request.Save()).Ack.Result);
            host.Board.CutPower();
            var last = host.Run(4).Windows[^1];

            Assert.Contains(host.Notices, notice => notice.Kind == NoticeKind.Restarted);
            Assert.Equal(SettingWords.Rounded(Everything), last.Configuration.Settings);
            Assert.Equal((100, false, 0.01f), (last.Window.Samples, last.Window.HasUncertainty, last.Window.Bias.Gyro.X));
            Assert.Equal(
                (500, 2, 0.01f),
                (last.Configuration.RateHz, last.Configuration.BlockSamples, last.Configuration.Settings.AccelMatrix[0, 1]));
        }
    }

    [Fact]
    public void AChangeWaitsOutTheLongestWindow()
    {
        var host = new VirtualHost(new VirtualBoard(), options: new LinkOptions { Timeout = TimeSpan.FromSeconds(0.5) }).Run(0.5);
        host.Complete(Request.Set(new DeviceSettings { Window = TimeSpan.FromSeconds(2) }));

        host.Complete(Request.Set(new DeviceSettings()));

        Assert.Equal(100, host.Session.Configuration!.WindowSamples);
    }

    [Fact]
    public void RefusalsNameTheSettingAndItsLimit()
    {
        var host = new VirtualHost(new VirtualBoard()).Run(0.5);
        (DeviceSettings, string)[] cases =
        [
            (new() { Bias = new(new(0, 0, 3), default) }, "gyro bias must be within ±2 rad/s"),
            (new() { Bias = new(default, new(double.NaN, 0, 0)) }, "accelerometer bias"),
            (new() { GyroNoiseDensity = 0 }, "gyro noise density must be from 1e-7 to 1"),
            (new() { AccelNoiseDensity = 1e-60 }, "accelerometer noise density"),
            (new() { GyroMatrix = -Mat3.Identity }, "gyro matrix"),
            (new() { AccelMatrix = Mat3.Identity * 2 }, "accelerometer matrix"),
            (new() { Window = TimeSpan.MaxValue }, "window must be from 0.005 to 2 s"),
            (new() { BlockSamples = 11 }, "block must be from 1 to 10"),
            (new() { GyroRangeDegPerSec = 300 }, "gyro range"),
            (new() { AccelRangeG = 3 }, "accelerometer range"),
            (new() { RateHz = 50 }, "rate must be"),
            (new() { FilterHz = 5 }, "filter must be"),
            (new() { BurstFrames = 1 }, "burst must be"),
            (new() { Window = TimeSpan.FromMilliseconds(5) }, "more than the serial link can carry"),
        ];
        foreach (var (settings, reason) in cases)
        {
            Assert.Contains(reason, Diagnosis.Refusal(host.Complete(Request.Set(settings)).Ack).Message);
        }

        Assert.Equal(new DeviceSettings(), host.Run(1).Session.Configuration!.Settings);
    }

    [Fact]
    public void ASaveFailsIfARestartHasUndoneTheChangeBeforeIt()
    {
        var host = new VirtualHost(new VirtualBoard()).Run(0.5);
        host.Complete(Request.Set(Everything));
        host.Board.CutPower();

        Assert.Equal(LinkProblem.Restarted, Assert.Throws<LinkException>(() => host.Complete(Request.Save())).Problem);
        host.Complete(Request.Set(Everything));
        Assert.Equal(AckResult.Done, host.Complete(Request.Save()).Ack.Result);
    }

    [Fact]
    public void AnUnansweredCommandPointsToTheWire()
    {
        var host = new VirtualHost(new VirtualBoard()) { IsMute = true };

        var error = Assert.Throws<LinkException>(() => host.Complete(Request.Query()));

        Assert.Equal(LinkProblem.NoReply, error.Problem);
        Assert.InRange(host.Board.NowSeconds, 3, 3.2);
    }

    [Fact]
    public void AWithdrawnRequestIsNeverSent()
    {
        var host = new VirtualHost(new VirtualBoard()).Run(0.5);
        var withdrawn = Request.Set(Everything);
        _ = host.Session.Submit(withdrawn);
        withdrawn.Completion.SetCanceled();

        host.Complete(Request.Query());

        Assert.Equal(new DeviceSettings(), host.Run(1).Session.Configuration!.Settings);
    }
}
