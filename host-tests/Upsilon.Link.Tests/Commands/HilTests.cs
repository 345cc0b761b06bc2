namespace Upsilon.Link.Tests;

public class HilInjectionTests
{
    [PtyFact]
    public async Task ACalibratedBoardIsBitIdenticalThroughACorruptingLinkAndReturnsToItsSensor()
    {
        var noisy = new BoardOptions { CorruptionToHost = 0.05, CorruptionToDevice = 0.05 };
        using var server = Pty.Serve(noisy with { Sensor = new() { Kind = SensorKind.Icm20948 } });
        (await Pty.Run("configure", server, [.. HilRawTests.Calibration, "--packets", "mean", "--block", "7"])).Expect(0);

        var run = (await Pty.Run("hil", server, "--count", "14")).Expect(0);

        Assert.StartsWith("PASS: 14 of 14", run.Output);
        await using var link = await ImuLink.OpenAsync(server.Path, Pty.Options);
        Assert.NotEqual(DeviceState.Injecting, link.Status.State);
    }

    [PtyFact]
    public async Task OneWrongBitFailsInTheIncrementAndInTheUncertainty()
    {
        foreach (int at in new[] { 48, 100 })
        {
            using var server = Pty.Serve(TamperedBoard.Options(PacketType.InjectedWindow, packet => packet[at] ^= 1));

            var run = (await Pty.Run("hil", server, "--count", "2", "--format", "jsonl")).Expect(1);

            Assert.Equal(2, run.JsonLines[0].GetProperty("mismatches").GetInt32());
            Assert.Contains($"1 of its bytes differ; byte {at}", run.Error);
        }
    }

    [PtyFact]
    public async Task ARestartFailsTheCheck()
    {
        using var server = Pty.Serve(TamperedBoard.RestartingAt(PacketType.InjectedWindow));

        Assert.Contains("restarted during the check", (await Pty.Run("hil", server, "--count", "10")).Expect(1).Error);
    }

    [PtyFact]
    public async Task ItNeedsNoSensor()
    {
        using var server = Pty.Serve(new BoardOptions { Faults = [new(FaultKind.Unplug, 0, 1000)] });

        Assert.StartsWith("PASS", (await Pty.Run("hil", server, "--count", "2")).Expect(0).Output);
    }
}

public class HilRawTests
{
    internal static readonly string[] Calibration =
    [
        "--bias", "0.01,-0.02,0.03,0.1,0.2,-0.3",
        "--gyro-matrix", "0,-1,0,1.01,0,0,0,0,1", "--accel-matrix", "0,-1,0.01,1,0,0,0,0,0.98",
    ];

    [PtyFact]
    public async Task ACalibratedBoardAgreesWithTheReferenceAndKeepsItsSettings()
    {
        using var server = Pty.Serve(new BoardOptions { Motion = Motions.Agile });
        string before = (await Pty.Run("configure", server, [.. Calibration, "--packets", "mean"])).Expect(0).Output;

        var result = (await Pty.Run("hil", server, "--mode", "raw", "--count", "5", "--format", "jsonl")).Expect(0).JsonLines[0];

        Assert.Equal(500, result.GetProperty("samples").GetInt32());
        Assert.InRange(result.GetProperty("worst_mean_sigmas").GetDouble(), 1e-6, 0.1);
        Assert.Equal(before, (await Pty.Run("configure", server)).Output);
    }

    [PtyFact]
    public async Task AnErrorInTheMeanTheCovarianceOrTheJacobianFails()
    {
        Action<byte[]>[] errors =
        [
            packet => Change(packet, 48, velocity => velocity + 1e-3f),
            packet => Change(packet, 77, gyroDensity => gyroDensity * 1.01f),
            packet => packet[100] ^= 0x08,
        ];
        await Task.WhenAll(errors.Select(async error =>
        {
            using var server = Pty.Serve(TamperedBoard.Options(PacketType.Window, error));

            var run = (await Pty.Run("hil", server, "--mode", "raw", "--count", "2")).Expect(1);

            Assert.StartsWith("FAIL: 0 of 2", run.Output);
            Assert.Contains("\"raw\":false", (await Pty.Run("configure", server)).Output);
        }));
    }

    [PtyFact]
    public async Task ASensorThatGivesNothingSoundDoesNotPass()
    {
        using var server = Pty.Serve(new BoardOptions { Faults = [new(FaultKind.Clip, 0, 1000)] });

        Assert.Contains("flagged clipped", (await Pty.Run("hil", server, "--mode", "raw", "--count", "1")).Expect(1).Error);
    }

    [PtyFact]
    public async Task ARestartFailsTheCheckEvenIfTheSettingsSurviveIt()
    {
        var saved = new BoardOptions().WithSettings(new DeviceSettings { RawStreaming = true });
        using var server = Pty.Serve(saved with { Firmware = TamperedBoard.RestartingAt(PacketType.Window).Firmware });

        Assert.Contains("restarted", (await Pty.Run("hil", server, "--mode", "raw")).Expect(1).Error);
    }

    [PtyFact]
    public async Task CtrlCPutsTheSettingsBack()
    {
        bool streaming = false;
        using var server = Pty.Serve(TamperedBoard.Options(PacketType.Raw, _ => Volatile.Write(ref streaming, true)));
        using var stop = new CancellationTokenSource();

        var running = Pty.Run("hil", server, ["--mode", "raw", "--count", "100000"], stop.Token);
        await Pty.Until(() => Volatile.Read(ref streaming));
        await stop.CancelAsync();

        (await running).Expect(130);
        Assert.Contains("\"raw\":false", (await Pty.Run("configure", server)).Output);
    }

    private static void Change(byte[] packet, int at, Func<float, float> change) =>
        BitConverter.GetBytes(change(BitConverter.ToSingle(packet, at))).CopyTo(packet, at);
}
